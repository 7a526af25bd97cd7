// Release 2 only stores the clock, and release 3 is the first to read it.
// before: running
// after: running
// refused: running
// says: PRO2034: Service.clock
// says: the update that added it
// after: running, clock stopped
// after: running, clock stands
using System.Diagnostics;

class Service
{
#if V1
    public void Start() { }
#else
    Stopwatch clock = null!;

    public void Start() => clock = new Stopwatch();
#endif

#if V1 || V2
    public string Status() => "running";
#elif V3 || V4
    public string Status() => clock.IsRunning ? "running" : "running, clock stopped";
#else
    public string Status() => clock.IsRunning ? "running" : "running, clock stands";
#endif
}

static partial class Case
{
    static readonly Service service = new();

    static partial void Setup() => service.Start();

    public static string Probe() => service.Status();
}
