// An initializer throws, one hangs, a state transformer throws, a type's transformer hangs, and then all is well.
// before: whole on 1
// refused: whole on 1
// says: PRO2012
// refused: whole on 1
// says: PRO2012
// says: did not finish
// refused: whole on 1
// says: PRO2012
// refused: whole on 1
// says: PRO2012
// flags: --verify-state
// says: did not finish
// after: whole on 2
class Box
{
#if V5 || V6
    public long Size = 1;
#else
    public int Size = 1;
#endif
}

static partial class Case
{
    static readonly Box box = new();
#if V2
    static readonly int added = int.Parse("no number");
#elif V3
    static readonly bool added = new ManualResetEventSlim().Wait(Timeout.Infinite);
#endif
#if V1
    static int Edition() => 1;
#else
    static int Edition() => 2;
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Request() => Witness.Record(Edition(), Edition() * (int)box.Size);

    static void Serve() { while (true) { Thread.Sleep(1); Request(); } }

    static partial void Setup() => new Thread(Serve) { IsBackground = true }.Start();

    public static string Probe() => Witness.Report();
}
