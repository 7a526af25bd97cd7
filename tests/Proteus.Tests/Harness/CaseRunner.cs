namespace Proteus.Tests.Harness;

/// <summary>Takes a case through its steps as a user would: build, start, update, ask.</summary>
internal static class CaseRunner
{
    public static async Task RunAsync(CaseFile program)
    {
        Assert.NotEmpty(program.Steps);
        Assert.All(program.Steps.Where(step => step.Refused), step => Assert.Contains(step.Says, text => text.StartsWith("PRO", StringComparison.Ordinal)));
        var releases = program.Steps.Select(step => step.Release).OfType<int>().Prepend(1)
            .ToDictionary(release => release, release => ReleaseCompiler.Default.Compile(program, release));

        using var app = await (program.IsPrepared ? RunningApp.StartWithAgentAsync(releases[1]) : RunningApp.StartAsync(releases[1]));
        var before = await app.ProbeAsync();
        Assert.True(before == program.Before, $"Expected '{program.Before}' before any update, not '{before}'.");

        var history = new Stack<int>([1]);
        foreach (var (index, step) in program.Steps.Index())
        {
            string[] command = step.Release is { } release ? ["apply", app.Pid, releases[release]] : ["revert", app.Pid];
            var result = await ProteusCli.RunAsync([.. command, .. Options(step)]);
            Advance(history, step);
            await CheckAsync(app, step, result, $"V{history.Peek()}", $"step {index + 1}");
        }
    }

    private static IEnumerable<string> Options(Step step)
    {
        // A refusal may be a time-out, and the suite waits for the whole of each.
        string[] timeout = step.Flags.Contains("--timeout") ? [] : ["--timeout", step.Refused ? "1" : "45"];
        string[] transformers = step.Transformers is { } path ? ["--transformers", path] : [];
        string[] json = step.HeapScans is null ? [] : ["--json"];
        return [.. timeout, .. transformers, .. json, .. step.Flags];
    }

    private static void Advance(Stack<int> history, Step step)
    {
        switch (step)
        {
            case { Refused: false, Release: { } release }:
                history.Push(release);
                break;
            case { Refused: false, Release: null }:
                history.Pop();
                break;
        }
    }

    private static async Task CheckAsync(RunningApp app, Step step, CommandResult result, string release, string place)
    {
        var answer = await app.ProbeAsync();
        var running = await app.ReleaseAsync();
        var found = $"the process is on {running} and answers '{answer}'";

        result.Expect(step.Refused ? result.IsRefusal : result.ExitCode == 0, $"{place} to {(step.Refused ? "be refused" : "go in")}; {found}");
        result.Expect(running == release && answer == step.Answer, $"{release} and '{step.Answer}' after {place}, but {found}");
        result.Expect(step.HeapScans is null || result.Json.Text("heapScans") == step.HeapScans, $"{step.HeapScans} heap scans in {place}");
        foreach (var text in step.Says)
        {
            result.ExpectText(text);
        }

        foreach (var text in step.Never)
        {
            result.Expect(!result.Text.Contains(text, StringComparison.Ordinal), $"no '{text}' in {place}");
        }
    }
}
