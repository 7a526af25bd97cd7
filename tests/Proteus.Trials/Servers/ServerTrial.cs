using System.Net;
using System.Net.Sockets;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers;

/// <summary>What one update did to a server and its clients.</summary>
/// <param name="Data">What the trial counted, such as <c>0 of 1,000 keys</c>.</param>
internal sealed record ServerStep(ApplyReport Report, string Connections = "", string Data = "", TimeSpan? SlowestReply = null)
{
    public IReadOnlyList<string> Faults { get; init; } = [];

    public bool Passed => Report.Succeeded && Faults.Count == 0;
}

/// <summary>One server, under load from real clients that check every reply, which is updated step by step.</summary>
internal abstract class ServerTrial(string package) : IDisposable
{
    /// <summary>How long the load runs before an update, to make the code hot, and after it.</summary>
    protected static readonly TimeSpan Soak = TimeSpan.FromSeconds(3);

    private readonly Stack<IDisposable> owned = [];

    public string Reports => Workspace.Folder("reports", package);

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    /// <summary>Starts the server, fills it and puts it under load.</summary>
    public abstract void Start(PackageHistory history);

    public abstract ServerStep Step(string from, string to);

    public void Dispose()
    {
        while (owned.TryPop(out var part))
        {
            part.Dispose();
        }
    }

    protected static string Lost(long lost, long all, string what = "") => $"{lost:N0} of {all:N0} {what}".TrimEnd();

    protected static void Await(Func<bool> condition, string what)
    {
        for (var clock = System.Diagnostics.Stopwatch.StartNew(); !condition(); Thread.Sleep(100))
        {
            if (clock.Elapsed > TimeSpan.FromMinutes(2))
            {
                throw new TrialException($"Gave up waiting for {what}.");
            }
        }
    }

    protected ApplyReport Apply(int processId, string from, string to, string release, string suffix = "") =>
        ProteusCli.ApplyPublished(processId, package, to, release, Path.Combine(Reports, $"{from}-{to}{suffix}.json")).Report;

    protected T Own<T>(T part)
        where T : IDisposable
    {
        owned.Push(part);
        return part;
    }
}
