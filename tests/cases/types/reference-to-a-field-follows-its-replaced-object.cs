// The thread holds only the address of an inherited field.
// before: alive
// after: alive
class Gauge : StrongBox<long>
#if !V1
    , IDisposable
#endif
{
    public void Dispose() { }
}

static partial class Case
{
    static readonly List<StrongBox<long>> all = [];

    static partial void Setup()
    {
        all.Add(new Gauge());
        new Thread(() => Count(ref all[0].Value)) { IsBackground = true }.Start();
    }

    static void Count(ref long value)
    {
        while (true)
        {
            Interlocked.Increment(ref value);
            Thread.Sleep(1);
        }
    }

    public static string Probe()
    {
        var before = Interlocked.Read(ref all[0].Value);
        return SpinWait.SpinUntil(() => Interlocked.Read(ref all[0].Value) > before + 5, 10_000) ? "alive" : "split";
    }
}
