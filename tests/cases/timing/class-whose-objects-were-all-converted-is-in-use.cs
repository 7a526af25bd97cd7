// The second release replaces the class, so none of its constructors has run. A unit of work has used it all the same.
// before: 1
// after: 2
// refused: 2
// flags: --timeout 3
// says: PRO3001
static partial class Case
{
    static readonly SemaphoreSlim Begun = new(0);
    static readonly SemaphoreSlim Never = new(0);
    static volatile Step step = null!;
    static int probes;

    static partial void Setup() => step = new Stamp();

    public static string Probe()
    {
        if (++probes == 2)
        {
            new Thread(Unit) { IsBackground = true }.Start();
            Begun.Wait();
        }

        return $"{Ask()}";
    }

    static void Unit()
    {
        var began = Ask();
        Begun.Release();
        Never.Wait();
        Witness.Record(began, Ask());
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static int Ask() => step.Release();
}

abstract class Step
{
    public abstract int Release();
}

interface IMarked;

#if V1
class Stamp : Step
#else
class Stamp : Step, IMarked
#endif
{
    // They make the constructor too large to be inlined.
    public readonly string First = $"{Environment.ProcessId} {Environment.TickCount} {Environment.ExitCode}";
    public readonly string Second = $"{Environment.ExitCode} {Environment.TickCount} {Environment.ProcessId}";

#if V1
    public override int Release() => 1;
#elif V2
    public override int Release() => 2;
#else
    public override int Release() => 3;
#endif
}
