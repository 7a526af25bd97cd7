using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

/// <summary>All or nothing, when an apply does not get to finish.</summary>
public class InterruptionTests
{
    [Fact]
    public async Task A_time_out_names_the_frame_and_leaves_the_process_ready_for_another_try()
    {
        using var app = await RunningApp.StartAsync(Blocked(1));

        var result = await ProteusCli.RunJsonAsync("apply", app.Pid, Blocked(2), "--timeout", "1");

        result.ExpectText("Transfer").ExpectError(3, "timedOut", "PRO3001");
        await app.SignalAsync();
        await app.ExpectAsync("V1", "1 1 balanced");
        await app.UpdateAsync(Blocked(2));
        await app.ExpectAsync("V2", "2 2 balanced");
    }

    [Fact]
    public async Task Of_two_applies_at_once_one_is_rejected_and_the_other_goes_in()
    {
        using var app = await RunningApp.StartAsync(Blocked(1));
        using var first = await StartApplyAsync(app);
        using var second = await StartApplyAsync(app);
        var waiting = await AwaitRejectionOfOneAsync(first, second);

        await app.SignalAsync();

        (await waiting.Result).ExpectReport(0, "applied");
        await app.ExpectAsync("V2", "2 2 balanced");
    }

    [Fact]
    public async Task An_update_does_not_go_in_after_its_command_was_killed()
    {
        using var app = await RunningApp.StartAsync(Blocked(1));
        using var first = await StartApplyAsync(app);
        using var second = await StartApplyAsync(app);
        var waiting = await AwaitRejectionOfOneAsync(first, second);

        // Time to get from holding the process to waiting for a safe instant.
        await Task.Delay(TimeSpan.FromSeconds(2));
        waiting.Kill();
        await waiting.Result;
        await Task.Delay(TimeSpan.FromSeconds(0.3));
        await app.SignalAsync();
        await Task.Delay(TimeSpan.FromSeconds(0.5));

        await app.ExpectAsync("V1", "1 1 balanced");
        await app.UpdateAsync(Blocked(2));
        await app.ExpectAsync("V2", "2 2 balanced");
    }

    [Theory]
    [InlineData(200)]
    [InlineData(500)]
    [InlineData(800)]
    [InlineData(1200)]
    public async Task A_command_killed_at_any_moment_leaves_one_whole_release(int milliseconds)
    {
        using var shop = await OpenShopAsync();
        using var apply = await ProteusCli.StartAsync("apply", shop.Pid, Shop(2));
        await Task.Delay(milliseconds);

        apply.Kill();
        await apply.Result;
        await Task.Delay(TimeSpan.FromSeconds(0.3));

        var found = (await shop.ReleaseAsync(), await shop.ProbeAsync());
        Assert.True(found is ("V1", "2 at 10") or ("V2", "2 at 20"), $"The process is at {found}.");
        await shop.UpdateAsync(Shop(3));
        await shop.ExpectAsync("V3", "3 at 30");
    }

    private static Task<RunningCommand> StartApplyAsync(RunningApp app) =>
        ProteusCli.StartAsync("apply", app.Pid, Blocked(2), "--timeout", "40", "--json");

    /// <returns>The other command, which is then known to hold the process.</returns>
    private static async Task<RunningCommand> AwaitRejectionOfOneAsync(RunningCommand first, RunningCommand second)
    {
        var ended = await Task.WhenAny(first.Result, second.Result);
        (await ended).ExpectBadInput("PRO1012");
        return ended == first.Result ? second : first;
    }
}
