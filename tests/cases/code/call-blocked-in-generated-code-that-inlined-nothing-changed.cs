// before: 1
// after: 2
using System.Linq.Expressions;

public static class Rates
{
    public static int Floor() => 0;
#if V1
    public static int Now() => 1;
#else
    public static int Now() => 2;
#endif
}

static partial class Case
{
    static readonly ManualResetEventSlim never = new();
    static readonly Expression<Func<ManualResetEventSlim, int>> rule = e => e.Wait(-1) ? Rates.Floor() : 0;

    static partial void Setup() => new Thread(() => rule.Compile()(never)) { IsBackground = true }.Start();

    public static string Probe() => $"{Rates.Now()}";
}
