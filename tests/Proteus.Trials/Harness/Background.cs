using System.Diagnostics;

namespace Proteus.Trials.Harness;

/// <summary>A program that runs beside a trial, and is killed with its children on disposal.</summary>
internal sealed class Background : IDisposable
{
    private readonly Task<string> errors;

    public Background(string program, IEnumerable<string> arguments)
    {
        Process = Tool.Start(program, arguments);
        errors = Process.StandardError.ReadToEndAsync();
    }

    public Process Process { get; }

    /// <summary>Says how it ended, if it has.</summary>
    public string? End => Process.HasExited ? $"exited with code {Process.ExitCode}: {errors.Result.Trim()}" : null;

    public void Dispose()
    {
        Process.Kill(entireProcessTree: true);
        Process.WaitForExit();
        Process.Dispose();
    }
}
