// An idle worker's frames still hold the last job that it took.
// before: 1
// after: 2
using System.Collections.Concurrent;

interface IJob { void Run(); }
class Mail : IJob
#if !V1
    , IComparable
#endif
{
    public int Sent;
    public void Run() => Interlocked.Increment(ref Sent);
    public int CompareTo(object? other) => 0;
}

static partial class Case
{
    static readonly BlockingCollection<IJob> jobs = new();
    static readonly Mail mail = new();

    static partial void Setup() => new Thread(Serve) { IsBackground = true }.Start();

    static void Serve()
    {
        foreach (var job in jobs.GetConsumingEnumerable())
            job.Run();
    }

    public static string Probe()
    {
        var before = mail.Sent;
        GC.Collect();
        GC.Collect();
        jobs.Add(mail);
        SpinWait.SpinUntil(() => mail.Sent > before, 5000);
        Thread.Sleep(50);
        return $"{mail.Sent}";
    }
}
