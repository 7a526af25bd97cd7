// The examples of Neamtiu et al., "Contextual Effects". V2 changes G, V3 changes F, V4 both, and V5 moves the log's flush.
// before: effects
using Proteus;

// Figure 5
static class Sample
{
    static int v;

#if V3 || V4
    static int F() => 2;
#else
    static int F() => 1;
#endif

#if V2 || V4
    static int G() => 2;
#else
    static int G() => 1;
#endif

    public static void Run()
    {
        using (Update.Transaction())
        {
            F();
            Update.Point(); // after f
            v = 1;
            Update.Point(); // starred
            G();
            Update.Point(); // after g
        }
    }
}

// Section 2.3
static class Branches
{
    static int x, y, z;

    static void F(int argument)
    {
        Update.Point(); // inside f
    }

    public static int Run(bool first)
    {
        using (Update.Transaction())
        {
            int read;
            if (first)
            {
                Update.Point(); // branch A
                F(1);
                read = x;
            }
            else
            {
                Update.Point(); // branch B
                F(2);
                read = y;
            }

            return read + z;
        }
    }
}

// Section 3.3
static class Nesting
{
    static void A() { }
    static void B() { }
    static void C() { }

    public static void Run()
    {
        using (Update.Transaction())
        {
            using (Update.Transaction())
            {
                A();
                Update.Point(); // first child
            }

            B();
            Update.Point(); // parent
            using (Update.Transaction())
            {
                Update.Point(); // second child
                C();
            }
        }
    }
}

// Figure 4
static class Ftp
{
    static int logged;

    static void Flush() => logged++;

#if V5
    static void HandleList() { }
#else
    static void HandleList() => Flush();
#endif

    static void HandleCommand(string? command)
    {
        Update.Point(); // before the command
        if (command == "LIST") HandleList();
#if V5
        Flush();
#endif
        Update.Point(); // after the command
    }

    public static void HandleSession()
    {
        while (true)
        {
            using (Update.Transaction()) HandleCommand(Console.ReadLine());
            Update.Point(); // between commands
        }
    }
}

static partial class Case
{
    static partial void Signal()
    {
        Sample.Run();
        Branches.Run(true);
        Nesting.Run();
        Ftp.HandleSession();
    }

    public static string Probe() => "effects";
}
