using System.ComponentModel;
using System.Diagnostics;

namespace Proteus.Tooling.Rehearsals;

/// <summary>A process that a rehearsal started, with the last of its output. Disposal ends it and its children.</summary>
internal sealed class Child : IDisposable
{
    private const int LinesKept = 20;
    private const int LongestLine = 500;

    private readonly Process process;
    private readonly Queue<string> lines = [];
    private readonly string? awaited;
    private volatile bool hasSaid;

    /// <param name="awaited">Text to watch its output for.</param>
    public Child(IReadOnlyList<string> command, string? folder, IEnumerable<KeyValuePair<string, string>> variables, string? awaited = null)
    {
        // Its input stays open, since many servers end when that does.
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        variables.ToList().ForEach(v => start.Environment[v.Key] = v.Value);
        this.awaited = awaited;
        try
        {
            process = Process.Start(start)!;
        }
        catch (Win32Exception e)
        {
            throw new ProteusException(Problem.CannotRehearse, $"{command[0]} cannot be run: {new Win32Exception(e.NativeErrorCode).Message}.");
        }

        process.OutputDataReceived += Keep;
        process.ErrorDataReceived += Keep;
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public bool HasSaid => hasSaid;

    public int? ExitCode => process.HasExited ? process.ExitCode : null;

    public string[] LastLines
    {
        get
        {
            lock (lines)
            {
                return [.. lines];
            }
        }
    }

    public void CloseInput() => process.StandardInput.Close();

    /// <summary>A child of its own may keep the pipes open, so the last of the output gets only a moment.</summary>
    public bool WaitForExit(TimeSpan limit) =>
        SpinWait.SpinUntil(() => process.HasExited, limit) && Task.WaitAny([process.WaitForExitAsync()], 200) is 0 or -1;

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        WaitForExit(TimeSpan.FromSeconds(10));

        // A killed runtime leaves its diagnostic socket and debugger pipes behind.
        foreach (var prefix in (string[])["dotnet-diagnostic", "clr-debug-pipe"])
        {
            Array.ForEach(Directory.GetFiles(Path.GetTempPath(), $"{prefix}-{Id}-*"), File.Delete);
        }

        process.Dispose();
    }

    private void Keep(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is { } text)
        {
            hasSaid |= awaited != null && text.Contains(awaited, StringComparison.Ordinal);
            lock (lines)
            {
                lines.Enqueue(text[..Math.Min(text.Length, LongestLine)]);
                _ = lines.Count > LinesKept && lines.TryDequeue(out _);
            }
        }
    }
}
