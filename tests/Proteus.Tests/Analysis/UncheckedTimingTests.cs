using Proteus.Tests.Harness;
using Proteus.Tooling.Updates;

namespace Proteus.Tests.Analysis;

/// <summary>The timing cases prove something only if they go wrong without the timing check.</summary>
public class UncheckedTimingTests
{
    [Theory]
    [InlineData("thread-between-changed-calls-blocks-until-it-leaves", "1 2")]
    [InlineData("suspended-call-between-changed-calls-blocks", "1 2")]
    [InlineData("suspended-transaction-between-its-changed-calls-blocks", "1 2")]
    [InlineData("log-entry-that-moves-to-the-caller-is-not-lost", "0 logged")]
    public async Task A_unit_of_work_sees_two_releases(string name, string answer) => Assert.Equal(answer, await UpdateUncheckedAsync(name));

    // Threads that sleep alike fall into step, so one update can find them all between requests by luck.
    [Fact]
    public async Task Busy_threads_are_torn_sooner_or_later()
    {
        var answer = "";
        for (var tries = 0; tries < 30 && !answer.EndsWith(" torn", StringComparison.Ordinal); tries++)
        {
            answer = await UpdateUncheckedAsync("busy-threads-never-straddle-an-update");
        }

        Assert.Matches(@"^\d+ torn$", answer);
    }

    private static async Task<string> UpdateUncheckedAsync(string name)
    {
        var program = CaseFile.Named($"timing/{name}");
        var next = ReleaseCompiler.Default.Compile(program, 2);
        using var app = await RunningApp.StartAsync(ReleaseCompiler.Default.Compile(program, 1));
        Assert.Equal(program.Before, await app.ProbeAsync());
        var report = new Report("apply");
        var options = new ApplyOptions(TimeSpan.FromSeconds(15), MaxHoldMs: 128, DryRun: false, Transformers: []) { ChecksTiming = false };

        new Updater(report, options, _ => { }).Run(app.Id, next);

        Assert.True(report.Outcome == Outcome.Applied, string.Join('\n', report.Diagnostics));
        return await app.ProbeAsync();
    }
}
