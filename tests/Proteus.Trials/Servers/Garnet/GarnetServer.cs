using System.Diagnostics;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers.Garnet;

/// <summary>A Garnet process on a free loopback port.</summary>
internal sealed class GarnetServer : IDisposable
{
    private static readonly TimeSpan StartLimit = TimeSpan.FromSeconds(60);

    private readonly Process process;
    private readonly TextWriter log;

    /// <summary>Returns once the server takes connections.</summary>
    public GarnetServer(string release, string logFile, bool withAgent, params string[] options)
    {
        // Garnet's defaults are every interface, a 16 GB log and a 128 MB index.
        string[] arguments = ["--bind", "127.0.0.1", "--port", $"{Port}", "--memory", "1g", "--index", "16m", .. options];
        process = ProteusCli.Start(Path.Combine(release, GarnetRelease.Assembly), withAgent, arguments, Workspace.Folder("projects", GarnetRelease.Package));
        log = TextWriter.Synchronized(new StreamWriter(logFile) { AutoFlush = true });

        var ready = new TaskCompletionSource();
        process.ErrorDataReceived += (_, line) => log.WriteLine(line.Data);
        process.OutputDataReceived += (_, line) =>
        {
            log.WriteLine(line.Data);
            if (line.Data is null || line.Data.Contains("Ready to accept connections", StringComparison.Ordinal))
            {
                ready.TrySetResult();
            }
        };
        process.BeginErrorReadLine();
        process.BeginOutputReadLine();
        if (!ready.Task.Wait(StartLimit) || process.HasExited)
        {
            Dispose();
            throw new TrialException($"Garnet in {release} did not start. See {Workspace.Display(logFile)}");
        }
    }

    public int Id => process.Id;

    public int Port { get; } = ServerTrial.FreePort();

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
        log.Dispose();
    }
}
