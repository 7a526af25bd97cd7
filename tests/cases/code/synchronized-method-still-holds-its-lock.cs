// The new body runs under the monitor of its receiver.
// before: old True
// after: new True
class Till
{
    [MethodImpl(MethodImplOptions.Synchronized)]
#if V1
    public string Open() => $"old {Monitor.IsEntered(this)}";
#else
    public string Open() => $"new {Monitor.IsEntered(this)}";
#endif
}

static partial class Case
{
    public static string Probe() => new Till().Open();
}
