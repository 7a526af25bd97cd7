// A stored async lambda gains an await and a local that lives across it.
// before: 2
// after: 12
static partial class Case
{
    static Func<int, Task<int>> handler = null!;

    static Func<int, Task<int>> Build() =>
#if V1
        async n => { await Task.Yield(); return n * 2; };
#else
        async n => { var fee = await Task.FromResult(10); await Task.Yield(); return n * 2 + fee; };
#endif

    static partial void Setup() => handler = Build();

    public static string Probe() => $"{handler(1).Result}";
}
