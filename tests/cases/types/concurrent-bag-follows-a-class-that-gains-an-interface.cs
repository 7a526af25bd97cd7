// A pool keeps its objects.
// before: 1
// after: 2
using System.Collections.Concurrent;
#if V1
class Item { public int Uses; }
#else
class Item : IDisposable { public int Uses; public void Dispose() { } }
#endif
static partial class Case
{
    static readonly ConcurrentBag<Item> pool = [];
    public static string Probe() { var item = pool.TryTake(out var i) ? i : new(); pool.Add(item); return $"{++item.Uses}"; }
}
