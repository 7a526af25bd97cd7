using System.Diagnostics;

namespace Proteus.Tests.Harness;

/// <summary>A command under way, with its output captured. Disposal kills it if it has not ended.</summary>
internal sealed class RunningCommand : IDisposable
{
    private readonly Process process;

    public RunningCommand(string program, IReadOnlyList<string> arguments, TimeSpan patience)
    {
        process = Process.Start(new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        Result = FinishAsync(string.Join(' ', arguments.Prepend(program)), patience);
    }

    public int Id => process.Id;

    public Task<CommandResult> Result { get; }

    /// <summary>Sends SIGKILL to the command and to whatever it started.</summary>
    public void Kill() => process.Kill(entireProcessTree: true);

    public void Dispose()
    {
        Kill();
        process.WaitForExit();
        process.Dispose();
    }

    private async Task<CommandResult> FinishAsync(string commandLine, TimeSpan patience)
    {
        var output = process.StandardOutput.ReadToEndAsync();
        var errors = process.StandardError.ReadToEndAsync();
        try
        {
            await process.WaitForExitAsync().WaitAsync(patience);
        }
        catch (TimeoutException timeout)
        {
            Kill();
            throw new TimeoutException($"'{commandLine}' did not end:\n{await output}{await errors}", timeout);
        }

        return new(commandLine, process.ExitCode, await output, await errors);
    }
}
