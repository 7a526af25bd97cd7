using System.Diagnostics;
using System.Numerics;
using Proteus.Runtime.Channel;

namespace Proteus.Runtime.Sides;

/// <summary>One of a canary's two releases, with the totals of the units of work that it has served.</summary>
internal sealed class Side
{
    // Sixteen buckets to each doubling keep a percentile within about 3%.
    private const int FineBits = 4;

    private readonly long[] durations = new long[64 << FineBits];
    private long begun;
    private long exceptions;

    public void Begin(int earlierExceptions)
    {
        Interlocked.Increment(ref begun);
        if (earlierExceptions > 0)
        {
            Interlocked.Add(ref exceptions, earlierExceptions);
        }
    }

    public void NoteException() => Interlocked.Increment(ref exceptions);

    public void End(long ticks)
    {
        var shift = Math.Max(BitOperations.Log2((ulong)Math.Max(ticks, 0)) - FineBits, 0);
        Interlocked.Increment(ref durations[(shift << FineBits) + (int)(Math.Max(ticks, 0) >> shift)]);
    }

    public SideSight Describe()
    {
        long[] counts = [.. durations];
        var ended = counts.Sum();
        return new SideSight(
            ended,
            Math.Max(Volatile.Read(ref begun) - ended, 0),
            Volatile.Read(ref exceptions),
            Percentile(counts, ended * 0.5),
            Percentile(counts, ended * 0.99)
        );
    }

    private static double Percentile(long[] counts, double rank)
    {
        var bucket = 0;
        for (var seen = counts[0]; seen < rank; seen += counts[bucket])
        {
            bucket++;
        }

        var shift = Math.Max((bucket >> FineBits) - 1, 0);
        return rank == 0 ? 0 : Math.ScaleB(bucket - (shift << FineBits) + 0.5, shift) * 1000 / Stopwatch.Frequency;
    }
}
