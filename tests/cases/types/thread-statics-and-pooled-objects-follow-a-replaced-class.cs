// before: True True True
// after: True True True
using System.Collections.Concurrent;

class Scratch
#if !V1
    : IDisposable
#endif
{
    public void Dispose() { }
}

static partial class Case
{
    [ThreadStatic]
    static object? mine;
    static readonly Scratch scratch = new();
    static readonly ThreadLocal<object> local = new();
    static readonly ConcurrentBag<object> pool = [];

    static partial void Setup()
    {
        mine = local.Value = scratch;
        pool.Add(scratch);
    }

    public static string Probe() => $"{mine == scratch} {local.Value == scratch} {pool.TryPeek(out var item) && item == scratch}";
}
