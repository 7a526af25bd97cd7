using System.Diagnostics;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers.Garnet;

/// <summary>A client that keeps one connection busy through the updates and checks every reply.</summary>
internal sealed class Witness : IDisposable
{
    private readonly RespClient client;
    private readonly CancellationTokenSource stop = new(Benchmark.Limit);
    private readonly Thread thread;
    private long slowestTicks;
    private volatile string? fault;

    public Witness(int port, KeySpace keys, bool lua)
    {
        client = new RespClient(port);
        thread = new Thread(() => Watch(keys, lua));
        thread.Start();
    }

    public string? Fault => fault;

    /// <summary>The longest wait for a reply since the last call.</summary>
    public TimeSpan TakeSlowestReply() => TimeSpan.FromTicks(Interlocked.Exchange(ref slowestTicks, 0));

    public void Dispose()
    {
        stop.Cancel();
        thread.Join();
        client.Dispose();
        stop.Dispose();
    }

    private void Watch(KeySpace keys, bool lua)
    {
        try
        {
            for (var turn = 1; !stop.Token.WaitHandle.WaitOne(1); turn++)
            {
                var entry = KeySpace.Entry(turn % keys.Count);
                Expect(entry.Reply, entry.Read);
                Expect($"{turn}", "INCR", "witness");
                if (lua)
                {
                    Expect($"[1, {turn}]", "EVAL", "return (cmsgpack.unpack(cmsgpack.pack({1, tonumber(ARGV[1])})))", "0", $"{turn}");
                }
            }
        }
        catch (TrialException error)
        {
            fault = $"The checking client: {error.Message}";
        }
    }

    private void Expect(string expected, params string[] command)
    {
        var start = Stopwatch.GetTimestamp();
        var reply = client.Call(command);
        var ticks = Stopwatch.GetElapsedTime(start).Ticks;
        if (ticks > Interlocked.Read(ref slowestTicks))
        {
            Interlocked.Exchange(ref slowestTicks, ticks);
        }

        if (reply != expected)
        {
            throw new TrialException($"{string.Join(' ', command)} gave {reply}, not {expected}.");
        }
    }
}
