// The added field points back at its own object, which must still be collected.
// before: collected
// after: collected
class Node
{
#if V1
    public void Link() { }
#else
    Node? self;

    public void Link() => self = this;
#endif
}

static partial class Case
{
    [MethodImpl(MethodImplOptions.NoInlining)]
    static WeakReference Abandon() { var node = new Node(); node.Link(); return new(node); }

    public static string Probe()
    {
        var weak = Abandon();
        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect();
        return weak.IsAlive ? "leaked" : "collected";
    }
}
