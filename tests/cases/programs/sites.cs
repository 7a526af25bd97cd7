// Loops with and without an update point, and structs whose bytes are and are not exposed.
// before: sites
using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Threading.Channels;
using Proteus;

struct Seconds { public long Value; }

struct TimeValue { public Seconds Whole; public long Micros; }

struct Header { public int Length; }

struct Pixel { public int Color; }

struct Plain { public int Value; }

static class Layouts
{
    [DllImport("libc")]
    static extern int gettimeofday(out TimeValue time, nint zone);

    static int Length(byte[] packet) => MemoryMarshal.Read<Header>(packet).Length;

    static unsafe int Color(nint screen) => ((Pixel*)screen)->Color;

    static int Value(Plain[] items) => items[0].Value;
}

static class Loops
{
    static void Handle(int job) { }

    static void Marked(BlockingCollection<int> jobs)
    {
        while (true)
        {
            Update.Point(); // marked
            Handle(jobs.Take());
        }
    }

    static void Unmarked(BlockingCollection<int> jobs)
    {
        while (true)
        {
            Handle(jobs.Take()); // unmarked
        }
    }

    static async Task Awaiting(ChannelReader<int> jobs)
    {
        while (true)
        {
            Handle(await jobs.ReadAsync()); // awaiting
        }
    }

    static void Bounded(int[] jobs)
    {
        foreach (var job in jobs) Handle(job);
    }
}

static partial class Case
{
    public static string Probe() => "sites";
}
