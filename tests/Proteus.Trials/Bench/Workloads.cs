using System.Diagnostics;
using Proteus.Trials.Harness;
using Proteus.Trials.Servers.Garnet;

namespace Proteus.Trials.Bench;

/// <summary>A running program, and how to time one batch of its work, in any one unit.</summary>
internal sealed record Subject(int Id, Func<double> Batch, IDisposable Process) : IDisposable
{
    public void Dispose() => Process.Dispose();
}

/// <param name="Versions">The releases that the updates go through.</param>
/// <param name="Start">Takes a release's folder, and whether the agent is to be there from the start.</param>
/// <param name="IsOwn">Which assemblies do the work.</param>
internal sealed record Workload(
    string Name,
    string Package,
    string[] Versions,
    Func<string, string> Release,
    Func<string, bool, Subject> Start,
    Func<string, bool> IsOwn
)
{
    /// <summary>How many processes each variant gets. The JIT's choices differ from one to the next by more than the targets allow.</summary>
    public int Copies { get; init; } = 3;

    public string Unit { get; init; } = "ms";

    /// <summary>Where the scheduler happens to put a process's threads moves its times by up to a third, so each starts on one core.</summary>
    public static T OnOneCore<T>(Func<T> start)
    {
        using var own = Process.GetCurrentProcess();
        var cores = OperatingSystem.IsLinux() ? own.ProcessorAffinity : throw new TrialException("The trials run on Linux.");
        own.ProcessorAffinity = cores & -cores;

        // With one core the runtime would wait ten times as long before it optimizes.
        Environment.SetEnvironmentVariable("DOTNET_TC_DelaySingleProcMultiplier", "1");
        try
        {
            return start();
        }
        finally
        {
            own.ProcessorAffinity = cores;
        }
    }

    public static Workload[] All { get; } =
    [
        Library("Markdig", ["1.1.3", "1.3.2", "1.4.0", "1.4.1", "1.4.2", "1.5.0"], "MARKDIG"),
        Library("Newtonsoft.Json", ["13.0.1", "13.0.2", "13.0.3", "13.0.4"], "JSON"),
        new(
            "Garnet",
            GarnetRelease.Package,
            ["2.2.7", "2.2.8", "2.2.9", "2.2.10", "2.2.11", "2.2.12"],
            GarnetRelease.Install,
            StartGarnet,
            n => n is "Garnet.server.dll" or "Garnet.common.dll" or "Tsavorite.core.dll"
        ) { Copies = 1 },
        new(
            "ASP.NET Core",
            "bench-service",
            ["1", "2", "3", "4", "5", "6"],
            edition => ServiceClient.Publish(edition, withPackage: false),
            StartService,
            n => n == "Service.dll"
        ) { Unit = "µs" },
    ];

    private static Workload Library(string package, string[] versions, string symbol) =>
        new(
            package,
            package,
            versions,
            version =>
                Publisher.Publish(
                    $"bench-{package}",
                    version,
                    new()
                    {
                        ["Program.cs"] = Publisher.Source("Bench", "Programs", "Library.cs"),
                        ["Library.csproj"] = Publisher.Project(
                            $"""
                            <PropertyGroup><DefineConstants>{symbol}</DefineConstants></PropertyGroup>
                            <ItemGroup><PackageReference Include="{package}" Version="[{version}]" /></ItemGroup>
                            """
                        ),
                    }
                ),
            (folder, withAgent) =>
                new Target(Path.Combine(folder, "Library.dll"), withAgent) is var program
                    ? new Subject(program.Id, () => double.Parse(program.Ask("run")), program)
                    : null!,
            _ => true
        );

    private static Subject StartService(string folder, bool withAgent)
    {
        var service = new ServiceClient(folder, withAgent);
        return new Subject(service.Id, () => service.Batch(pipelined: true), service);
    }

    private static Subject StartGarnet(string folder, bool withAgent)
    {
        var server = new GarnetServer(
            folder,
            Path.Combine(Workspace.Folder("reports", "bench"), $"garnet-{Guid.NewGuid()}.log"),
            withAgent
        );
        string[] load =
        [
            "-h",
            "127.0.0.1",
            "-p",
            $"{server.Port}",
            "-c",
            "1",
            "-P",
            "500",
            "-n",
            "100000",
            "-r",
            "10000",
            "-t",
            "set,get",
            "-q",
        ];
        return new Subject(
            server.Id,
            () =>
                Time(() =>
                    _ = Tool.Run("redis-benchmark", load, TimeSpan.FromMinutes(1)) is { ExitCode: not 0 } failed
                        ? throw new TrialException(failed.Errors)
                        : 0
                ),
            server
        );
    }

    private static double Time(Action work)
    {
        var start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }
}
