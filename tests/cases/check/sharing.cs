// Figure 11 of "Contextual Effects", with its references as captured variables, as statics and as objects.
static class Captured
{
    public static void Run(Func<bool> more)
    {
        int x = 0, y = 1, z = 2, w = 3;
        y = 4;
        new Thread(() => Console.WriteLine(x + y + z)).Start();
        x = 5; // PRO4102
        new Thread(() => z = 2).Start(); // PRO4102
        while (more())
        {
            new Thread(() => w = w + 1).Start(); // PRO4102
        }
    }
}

static class Statics
{
    static int x = 0, y = 1, z = 2, w = 3;

    public static void Run(Func<bool> more)
    {
        y = 4;
        Task.Run(() => Console.WriteLine(x + y + z));
        x = 5; // PRO4102
        ThreadPool.QueueUserWorkItem(_ => z = 2); // PRO4102
        while (more())
        {
            Task.Run(() => w = w + 1); // PRO4102
        }
    }
}

class Ref(int value)
{
    public int Value = value;
}

static class Objects
{
    public static void Run(Func<bool> more)
    {
        Ref x = new(0), y = new(1), z = new(2), w = new(3);
        y.Value = 4;
        Task.Run(() => Console.WriteLine(x.Value + y.Value + z.Value));
        x.Value = 5; // PRO4102
        Task.Run(() => z.Value = 2); // PRO4102
        while (more())
        {
            Task.Run(() => w.Value = w.Value + 1); // PRO4102
        }
    }
}

static class Program
{
    static void Main()
    {
        Captured.Run(() => Console.Read() > 0);
        Statics.Run(() => Console.Read() > 0);
        Objects.Run(() => Console.Read() > 0);
    }
}
