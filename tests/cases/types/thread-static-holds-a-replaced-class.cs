// The thread's object follows.
// before: 1
// after: 2
#if V1
class Context { public int Count; }
#else
class Context : IDisposable { public int Count; public void Dispose() { } }
#endif
static partial class Case
{
    [ThreadStatic]
    static Context? current;
    public static string Probe() => $"{++(current ??= new()).Count}";
}
