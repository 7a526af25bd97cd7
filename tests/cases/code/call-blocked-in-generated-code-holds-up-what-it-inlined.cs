// The expression has the old rate compiled into it, after the call in which a thread waits.
// before: waiting
// refused: 1
// says: PRO3001
// says: generated code
// after: 3
using System.Linq.Expressions;

public static class Rates
{
#if V1
    public static int Now() => 1;
#elif V2
    public static int Now() => 2;
#else
    public static int Now() => 3;
#endif
}

static partial class Case
{
    static readonly ManualResetEventSlim go = new();
    static readonly Expression<Func<ManualResetEventSlim, int>> rule = e => e.Wait(-1) ? Rates.Now() : 0;
    static readonly Func<ManualResetEventSlim, int> price = rule.Compile();
    static Task<int>? waiting;
    static int asked;

    static partial void Setup() => waiting = Task.Factory.StartNew(() => price(go), TaskCreationOptions.LongRunning);

    public static string Probe()
    {
        if (asked++ == 0)
            return "waiting";
        go.Set();
        return $"{(asked == 2 ? waiting!.Result : price(go))}";
    }
}
