// The list's field is retired twice, and neither earlier list may keep the items alive.
// before: 3
// after: 2
// after: 1

class Upload
#if V2
    : ICloneable
#endif
{
    public readonly byte[] Bytes = new byte[1000];
    public object Clone() => this;
}

class Inbox
{
    public List<Upload> Uploads { get; } = [new(), new(), new(), new()];
}

static partial class Case
{
    static readonly Inbox inbox = new();
    static readonly WeakReference[] bytes = [.. inbox.Uploads.Select(u => new WeakReference(u.Bytes))];

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Take() => inbox.Uploads.RemoveAt(0);

    public static string Probe()
    {
        Take();
        for (var i = 0; i < 4; i++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }

        return $"{bytes.Count(b => b.IsAlive)}";
    }
}
