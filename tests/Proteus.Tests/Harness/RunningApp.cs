using System.Diagnostics;
using System.Globalization;

namespace Proteus.Tests.Harness;

/// <summary>A release running as a real process, questioned over its standard streams and killed on disposal.</summary>
internal sealed class RunningApp : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Process process;
    private readonly Task<string> errors;

    private RunningApp(Process process)
    {
        this.process = process;
        errors = process.StandardError.ReadToEndAsync();
    }

    public int Id => process.Id;

    /// <summary>The process id as a command-line argument.</summary>
    public string Pid => Id.ToString(CultureInfo.InvariantCulture);

    /// <summary>Starts <c>dotnet app.dll</c> and waits until the case is set up and warm.</summary>
    public static Task<RunningApp> StartAsync(string release, params (string Name, string Value)[] environment)
    {
        var command = new ProcessStartInfo("dotnet", [Path.Combine(release, "app.dll")]);
        foreach (var (name, value) in environment)
        {
            command.Environment[name] = value;
        }

        return StartAsync(command);
    }

    /// <summary>Starts <c>proteus run app.dll</c>, which becomes the program.</summary>
    public static async Task<RunningApp> StartWithAgentAsync(string release) =>
        await StartAsync(await ProteusCli.CommandAsync("run", Path.Combine(release, "app.dll")));

    /// <summary>Starts any command that becomes a case's process.</summary>
    public static async Task<RunningApp> StartAsync(ProcessStartInfo command)
    {
        command.RedirectStandardInput = command.RedirectStandardOutput = command.RedirectStandardError = true;
        var app = new RunningApp(Process.Start(command)!);
        var greeting = await app.ReadAsync();
        if (greeting != "started")
        {
            app.Dispose();
            throw new InvalidOperationException($"The case did not start: {greeting}");
        }

        return app;
    }

    /// <summary>What <c>Case.Probe</c> answers. Trouble comes back as an answer in parentheses, so that a test can report it in context.</summary>
    public Task<string> ProbeAsync() => AskAsync("probe");

    /// <summary>The release whose code answers now: V1, V2 and so on.</summary>
    public Task<string> ReleaseAsync() => AskAsync("release");

    /// <summary>Runs <c>Case.Signal</c>.</summary>
    public async Task SignalAsync() => Assert.Equal("signalled", await AskAsync("signal"));

    /// <summary>A killed runtime does not remove its diagnostic socket and debugger pipes.</summary>
    public static void RemoveLeftovers(string pid)
    {
        foreach (var prefix in new[] { "dotnet-diagnostic", "clr-debug-pipe" })
        {
            Array.ForEach(Directory.GetFiles(Path.GetTempPath(), $"{prefix}-{pid}-*"), File.Delete);
        }
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        RemoveLeftovers(Pid);
        process.Dispose();
    }

    public async Task<string> AskAsync(string question)
    {
        try
        {
            await process.StandardInput.WriteLineAsync(question);
        }
        catch (IOException)
        {
            return await DescribeEndAsync();
        }

        return await ReadAsync();
    }

    private async Task<string> ReadAsync()
    {
        try
        {
            return await process.StandardOutput.ReadLineAsync().WaitAsync(Patience) ?? await DescribeEndAsync();
        }
        catch (TimeoutException)
        {
            process.Kill();
            return $"(no answer in {Patience.TotalSeconds} s: {await errors})";
        }
    }

    private async Task<string> DescribeEndAsync()
    {
        await process.WaitForExitAsync();
        return $"(the process ended with code {process.ExitCode}: {await errors})";
    }
}
