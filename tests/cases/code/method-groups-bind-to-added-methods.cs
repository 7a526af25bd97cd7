// Delegates to added methods: static, instance, of a generic class, and of a struct.
// before: none
// after: 1 True 2 cell 4
class Scale
{
    public int Grams = 2;
#if !V1
    public int Read() => Grams;
#endif
}

class Cell<T>(T content)
{
    public T Content = content;
#if !V1
    public T Get() => Content;
#endif
}

struct Side
{
    public int Length;
#if !V1
    public int Area() => Length * Length;
#endif
}

static partial class Case
{
    static readonly Scale scale = new();
#if V1
    public static string Probe() => scale.Grams == 2 ? "none" : "";
#else
    static int One() => 1;

    public static string Probe()
    {
        Func<int> one = One, read = scale.Read, area = new Side { Length = 2 }.Area;
        Func<string> get = new Cell<string>("cell").Get;
        return $"{one()} {read.Target == scale} {read()} {get()} {area()}";
    }
#endif
}
