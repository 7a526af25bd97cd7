// The second release swaps the constructor for one without parameters. The third makes the class through new().
// before: 3
// after: 8
// after: made 8
static partial class Case
{
#if V1
    public static string Probe() => $"{new Pool(3).Size}";
#elif V2
    public static string Probe() => $"{new Pool().Size}";
#else
    public static string Probe() => $"made {Make<Pool>().Size}";

    static T Make<T>()
        where T : new() => new();
#endif
}

class Pool
{
    public readonly int Size;

#if V1
    public Pool(int size) => Size = size;
#else
    public Pool() => Size = 8;
#endif
}
