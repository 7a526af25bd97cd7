// A blocked frame has yet to call the method that the new release deletes.
// before: waiting
// refused: waiting
// says: PRO3001
// says: Drain
static partial class Case
{
    static readonly ManualResetEventSlim started = new(), shutdown = new();
    static string state = "waiting";

#if V1
    static void Flush() => state = "flushed";
    static void Drain() { started.Set(); shutdown.Wait(); Flush(); }
#else
    static void Drain() { started.Set(); shutdown.Wait(); }
#endif

    static partial void Setup() { new Thread(Drain) { IsBackground = true }.Start(); started.Wait(); }

    public static string Probe() => state;
}
