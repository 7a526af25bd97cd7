// An unchanged service loop is blocked on its queue, having inlined nothing.
// before: old
// after: new
using System.Collections.Concurrent;

static partial class Case
{
    static readonly BlockingCollection<int> requests = [];
    static readonly BlockingCollection<string> replies = [];

    [MethodImpl(MethodImplOptions.NoInlining)]
#if V1
    static string Handle(int request) => "old";
#else
    static string Handle(int request) => "new";
#endif

    static void Serve() { while (true) replies.Add(Handle(requests.Take())); }

    static partial void Setup() => new Thread(Serve) { IsBackground = true }.Start();

    public static string Probe() { requests.Add(1); return replies.Take(); }
}
