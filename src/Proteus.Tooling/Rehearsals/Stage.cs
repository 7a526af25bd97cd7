using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Rehearsals;

/// <summary>How one run of the tests ended.</summary>
/// <param name="Failure">Null if they passed and the program lived.</param>
internal sealed record TestResult(string? Failure, TimeSpan Duration, string[] Output);

/// <summary>One fresh process of a release, ready to have the user's tests run against it.</summary>
internal sealed class Stage : IDisposable
{
    private const string PortMark = "{port}";

    private static readonly TimeSpan StartLimit = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(2);

    private readonly RehearsalOptions options;
    private readonly Dictionary<string, string> variables;
    private readonly string port = FreePort();
    private readonly Child program;

    public Stage(Release release, RehearsalOptions options)
    {
        this.options = options;
        variables = new()
        {
            ["PROTEUS_PORT"] = port,
            ["ASPNETCORE_URLS"] = Environment.GetEnvironmentVariable("ASPNETCORE_URLS") ?? $"http://127.0.0.1:{port}",
        };

        // As it would be deployed: a prepared program with the agent in it, and a self-contained one by its own host.
        var agent = release.Assemblies.ContainsKey(Markers.ApiAssembly) ? Attacher.StartupVariables : [];
        var app = Path.Combine(
            release.Folder!,
            new Manifest(release.Folder!, release.Entry).BundledFramework.Count > 0 ? release.Entry : $"{release.Entry}.dll"
        );
        program = new Child(
            [.. Launcher.CommandFor(app), .. WithPort(options.Arguments)],
            release.Folder,
            variables.Concat(agent),
            options.Ready
        );
        variables["PROTEUS_PID"] = $"{program.Id}";
        if (AwaitReadiness() is { } problem)
        {
            var said = string.Join(" | ", program.LastLines.TakeLast(3));
            Dispose();
            throw new ProteusException(Problem.CannotRehearse, $"{app} {problem}. {said}".TrimEnd());
        }
    }

    public int Pid => program.Id;

    public TestResult RunTests(TimeSpan limit)
    {
        var clock = Stopwatch.StartNew();
        using var tests = new Child(WithPort(options.Command), null, variables);
        tests.CloseInput();
        var failure =
            !tests.WaitForExit(limit) ? $"the tests did not end in {limit.TotalSeconds:0} s"
            : program.ExitCode is { } code and not 0 ? $"the program ended with code {code}"
            : tests.ExitCode != 0 ? $"the tests ended with code {tests.ExitCode}"
            : null;
        return new TestResult(failure, clock.Elapsed, [.. tests.LastLines, .. program.ExitCode is null or 0 ? [] : program.LastLines]);
    }

    public void Dispose() => program.Dispose();

    private static string FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return $"{((IPEndPoint)listener.LocalEndpoint).Port}";
    }

    private string[] WithPort(IEnumerable<string> words) => [.. words.Select(w => w.Replace(PortMark, port, StringComparison.Ordinal))];

    /// <summary>A program that opens no port is ready once it has stopped working.</summary>
    private string? AwaitReadiness()
    {
        var (clock, idle, used) = (Stopwatch.StartNew(), Stopwatch.StartNew(), -1L);
        for (; clock.Elapsed < StartLimit && program.ExitCode == null; Thread.Sleep(20))
        {
            if (ProcessActivity.CpuTicks(Pid) is var ticks && ticks != used)
            {
                (used, idle) = (ticks, Stopwatch.StartNew());
            }

            if (options.Ready != null ? program.HasSaid : ProcessActivity.IsListening(Pid) || idle.Elapsed > Quiet)
            {
                return null;
            }
        }

        return program.WaitForExit(TimeSpan.Zero)
            ? $"ended with code {program.ExitCode} before it was ready"
            : $"was not ready in {StartLimit.TotalSeconds} s";
    }
}
