// The loop was optimized from its start, so its frame holds a copy of the old method for ever.
// before: 1
// refused: 1
// says: PRO2017
// says: Poll
static partial class Case
{
    static volatile int level;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
#if V1
    static int Measure() => 1;
#else
    static int Measure() => 2;
#endif

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    static void Poll() { while (true) { Thread.Sleep(1); level = Measure(); } }

    static partial void Setup() => new Thread(Poll) { IsBackground = true }.Start();

    public static string Probe() { level = 0; SpinWait.SpinUntil(() => level != 0); return $"{level}"; }
}
