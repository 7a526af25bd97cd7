using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using Proteus.Trials.Harness;
using Proteus.Trials.Servers.Garnet;

namespace Proteus.Trials.Bench;

/// <summary>A running program, and how to time one batch of its work, in milliseconds.</summary>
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
    private const int Pipelined = 100;

    /// <summary>Where the scheduler happens to put a process's threads moves its times by up to a third, so each starts on one core.</summary>
    public static Subject OnOneCore(Func<Subject> start)
    {
        using var own = Process.GetCurrentProcess();
        var cores = OperatingSystem.IsLinux() ? own.ProcessorAffinity : throw new TrialException("The trials run on Linux.");
        own.ProcessorAffinity = cores & -cores;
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
        ),
        new(
            "ASP.NET Core",
            "bench-service",
            ["1", "2", "3", "4", "5", "6"],
            edition => PublishService(edition, withPackage: false),
            StartService,
            n => n == "Service.dll"
        ),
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

    public static string PublishService(string edition, bool withPackage) =>
        Publisher.Publish(
            withPackage ? "bench-service-package" : "bench-service",
            edition,
            new()
            {
                ["Program.cs"] = Publisher.Source("Bench", "Programs", "Service.cs"),
                ["Edition.cs"] = $$"""static class Edition { public const string Name = "edition {{edition}}"; }""",
                ["Service.csproj"] = Publisher.Project(
                    $"<PropertyGroup><DefineConstants>V{edition};{(withPackage ? "PACKAGE" : "")}</DefineConstants></PropertyGroup>{(withPackage ? Variants.PackageReferences : "")}",
                    "Microsoft.NET.Sdk.Web"
                ),
            }
        );

    /// <summary>Requests are pipelined, so that the time is the server's and not the kernel's.</summary>
    public static Subject StartService(string folder, bool withAgent)
    {
        var program = new Target(Path.Combine(folder, "Service.dll"), withAgent, "--urls", "http://127.0.0.1:0");
        var stream = new TcpClient("127.0.0.1", new Uri(program.Ask("address")).Port) { NoDelay = true }.GetStream();
        var (requests, replies) = (
            Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat("GET /items/7 HTTP/1.1\r\nHost: x\r\n\r\n", Pipelined))),
            new byte[1 << 16]
        );
        return new Subject(
            program.Id,
            () =>
                Time(() =>
                {
                    for (var round = 0; round < 20; round++)
                    {
                        stream.Write(requests);
                        for (var seen = 0; seen < Pipelined; )
                        {
                            seen += stream.Read(replies) is > 0 and var count
                                ? replies.AsSpan(0, count).Count((byte)'}')
                                : throw new TrialException("The service closed the connection.");
                        }
                    }
                }),
            program
        );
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
