// Reading 2,000 stacks on a busy machine can outlast the usual hold.
// before: whole on 1
// after: whole on 2
// flags: --max-hold 8000 --timeout 90
// after: whole on 3
// flags: --max-hold 8000 --timeout 90
static partial class Case
{
#if V1
    static int Edition() => 1;
#elif V2
    static int Edition() => 2;
#else
    static int Edition() => 3;
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Request() { var began = Edition(); Thread.Yield(); Witness.Record(began, Edition()); }

    static void Spawn(ThreadStart work) => new Thread(work, 256 << 10) { IsBackground = true }.Start();

    static void Doze() { while (true) { Thread.Sleep(Random.Shared.Next(60_000)); Request(); } }

    static partial void Setup() { for (var i = 0; i < 2000; i++) Spawn(Doze); }

    public static string Probe() => Witness.Report();
}
