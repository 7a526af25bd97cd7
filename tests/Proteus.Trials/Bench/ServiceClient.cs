using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Bench;

/// <summary>The benchmarks' web service, running, with one connection to it.</summary>
internal sealed class ServiceClient : IDisposable
{
    private const int Pipelined = 100;

    private static readonly byte[] Requests = Encoding.ASCII.GetBytes(
        string.Concat(Enumerable.Repeat("GET /items/7 HTTP/1.1\r\nHost: x\r\n\r\n", Pipelined))
    );

    private readonly Target program;
    private readonly TcpClient client;
    private readonly byte[] replies = new byte[1 << 16];

    public ServiceClient(string folder, bool withAgent)
    {
        program = new Target(Path.Combine(folder, "Service.dll"), withAgent, "--urls", "http://127.0.0.1:0");
        client = new TcpClient("127.0.0.1", new Uri(program.Ask("address")).Port) { NoDelay = true };
    }

    public int Id => program.Id;

    public static string Publish(string edition, bool withPackage) =>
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

    /// <param name="pipelined">A hundred requests go at once, so that the time is the server's and not the kernel's.</param>
    /// <returns>Microseconds for each request.</returns>
    public double Batch(bool pipelined)
    {
        var (stream, start) = (client.GetStream(), Stopwatch.GetTimestamp());
        var (rounds, each) = pipelined ? (20, Pipelined) : (200, 1);
        for (var round = 0; round < rounds; round++)
        {
            stream.Write(Requests, 0, Requests.Length / Pipelined * each);

            // A reply ends with an empty chunk.
            for (var (seen, isWhole) = (0, false); seen < each || !isWhole;)
            {
                var part = stream.Read(replies) is > 0 and var count
                    ? replies.AsSpan(0, count)
                    : throw new TrialException("The service closed the connection.");
                (seen, isWhole) = (seen + part.Count((byte)'}'), part.EndsWith("0\r\n\r\n"u8));
            }
        }

        return Stopwatch.GetElapsedTime(start).TotalMicroseconds / (rounds * each);
    }

    public void Dispose()
    {
        client.Dispose();
        program.Dispose();
    }
}
