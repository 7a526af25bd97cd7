using System.Diagnostics;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Garnet;

/// <summary><c>redis-benchmark</c> repeating one command. It exits at a dropped connection or an error reply.</summary>
internal sealed class Benchmark : IDisposable
{
    private const int Clients = 10;

    /// <summary>All load ends by itself after this long, even if the trial is killed.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromMinutes(15);

    private readonly Process process;
    private readonly Task<string> errors;

    public Benchmark(int port, params string[] command)
    {
        process = Tool.Start(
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
        errors = process.StandardError.ReadToEndAsync();
    }

    public string? Fault => process.HasExited ? $"redis-benchmark exited with code {process.ExitCode}: {errors.Result.Trim()}" : null;

    public static void RequireInstalled()
    {
        if (Tool.Run("sh", ["-c", "command -v redis-benchmark"], TimeSpan.FromSeconds(10)).ExitCode != 0)
        {
            throw new TrialException("This trial needs redis-benchmark. On Debian: apt-get install redis-tools");
        }
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
    }
}
