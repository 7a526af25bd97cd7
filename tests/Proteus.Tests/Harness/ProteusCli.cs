using System.Diagnostics;

namespace Proteus.Tests.Harness;

/// <summary>Runs the launcher at the repository's root, or the program that the variable <c>PROTEUS</c> names.</summary>
internal static class ProteusCli
{
    private static readonly string Launcher = Environment.GetEnvironmentVariable("PROTEUS") is { Length: > 0 } path
        ? path
        : Path.Combine(Repository.Root, "proteus");

    // The launcher builds the product when it must. That happens once, before any test times or kills it.
    private static readonly Lazy<Task> Built = new(async () =>
    {
        using var command = new RunningCommand(Launcher, ["--version"], TimeSpan.FromMinutes(10));
        (await command.Result).ExpectExit(0);
    });

    /// <summary>The tests' updates stay out of the user's own journal.</summary>
    [System.Runtime.CompilerServices.ModuleInitializer]
    internal static void ChooseJournal() =>
        Environment.SetEnvironmentVariable(
            "PROTEUS_JOURNAL",
            Path.Combine(Repository.Root, "artifacts", "journals", $"{Guid.NewGuid():N}.jsonl")
        );

    public static async Task<CommandResult> RunAsync(params string[] arguments)
    {
        using var command = await StartAsync(arguments);
        return await command.Result;
    }

    public static Task<CommandResult> RunJsonAsync(params string[] arguments) => RunAsync([.. arguments, "--json"]);

    /// <summary>Starts a command without waiting for its end.</summary>
    public static async Task<RunningCommand> StartAsync(params string[] arguments)
    {
        await Built.Value;
        return new(Launcher, arguments, TimeSpan.FromMinutes(2));
    }

    /// <summary>A command for the caller to start.</summary>
    public static async Task<ProcessStartInfo> CommandAsync(params string[] arguments)
    {
        await Built.Value;
        return new(Launcher, arguments);
    }
}
