using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers.Garnet;

/// <summary><c>redis-benchmark</c> repeating one command. It exits at a dropped connection or an error reply.</summary>
internal sealed class Benchmark(int port, params string[] command) : IDisposable
{
    private const int Clients = 10;

    /// <summary>All load ends by itself after this long, even if the trial is killed.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromMinutes(15);

    private readonly Background load = new(
        "timeout",
        [
            "--foreground",
            $"{Limit.TotalSeconds}",
            "redis-benchmark",
            "-h",
            "127.0.0.1",
            "-p",
            $"{port}",
            "-c",
            $"{Clients}",
            "-n",
            "200000000",
            "-r",
            "10000",
            "--csv",
            .. command,
        ]
    );

    public string? Fault => load.End is { } end ? $"redis-benchmark {end}" : null;

    public void Dispose() => load.Dispose();
}
