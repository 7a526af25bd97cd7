// Queued messages follow their struct.
// before: 2
// after: 2 1/0
using System.Threading.Channels;
#if V1
record struct Job(int Id);
#else
record struct Job(int Id) { public int Tries; }
#endif
static partial class Case
{
    static readonly Channel<Job> jobs = Channel.CreateUnbounded<Job>();
    static partial void Setup() { jobs.Writer.TryWrite(new(1)); jobs.Writer.TryWrite(new(2)); }
#if V1
    public static string Probe() => $"{jobs.Reader.Count}";
#else
    public static string Probe() => $"{jobs.Reader.Count} {(jobs.Reader.TryRead(out var j) ? j.Id : -1)}/{j.Tries}";
#endif
}
