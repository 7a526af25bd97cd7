// SuppressFinalize carries over.
// before: 0
// after: 0
interface IMarked;
#if V1
class Handle : IDisposable
#else
class Handle : IDisposable, IMarked
#endif
{
    public static int Leaked;
    ~Handle() => Leaked++;
    public void Dispose() => GC.SuppressFinalize(this);
}
static partial class Case
{
    static readonly List<object> handles = [];
    static partial void Setup() { using var h = new Handle(); handles.Add(h); }
    public static string Probe()
    {
#if !V1
        handles.Clear();
#endif
        for (var i = 0; i < 3; i++) { GC.Collect(); GC.WaitForPendingFinalizers(); }
        return $"{Handle.Leaked}";
    }
}
