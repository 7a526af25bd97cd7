// Nothing fails, but the running worker would never count. A fresh start answers "done, 1 counted".
// before: done
// after: done, 0 counted
// says: PRO4008: Worker.counts
class Worker
{
    Timer? heartbeat;
#if !V1
    List<DateTime>? counts;
#endif

    public void Start()
    {
        heartbeat = new Timer(_ => GC.KeepAlive(this), null, 1000, 1000);
#if !V1
        counts = [];
#endif
    }

    public string Work()
    {
#if V1
        return "done";
#else
        counts?.Add(DateTime.UtcNow);
        return $"done, {counts?.Count ?? 0} counted";
#endif
    }
}

static partial class Case
{
    static readonly Worker worker = new();

    static partial void Setup() => worker.Start();

    public static string Probe() => worker.Work();
}
