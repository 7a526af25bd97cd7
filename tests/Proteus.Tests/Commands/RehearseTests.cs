using Proteus.Tests.Harness;

namespace Proteus.Tests.Commands;

public class RehearseTests
{
    // Takes a ticket, and hands it back a while later.
    private const string Tests = """
        exec 3<>/dev/tcp/127.0.0.1/$PROTEUS_PORT; echo issue >&3; read ticket <&3; sleep 2
        echo $ticket >&3; read verdict <&3; echo "the ticket was $verdict"; [ $verdict = honoured ]
        """;

    [Fact]
    public async Task A_harmless_update_passes_at_every_moment()
    {
        var report = (await RehearseAsync(2, Tests, "--runs", "2", "--seed", "4")).ExpectReport(0, "passed");

        Assert.Equal(["4", "5"], report.Items("runs").Select(run => run.Text("seed")));
        Assert.All(report.Items("runs"), run => Assert.Equal(("applied", true), (run.Text("update"), run.GetProperty("duringTests").GetBoolean())));
    }

    [Fact]
    public async Task A_failure_that_neither_release_has_alone_is_reported_with_its_seed()
    {
        var result = await RehearseAsync(3, Tests, "--runs", "1", "--seed", "7");

        Assert.Contains("--seed 7 --runs 1", result.ExpectError(1, "refused", "PRO2022").Text("message"));
        Assert.Equal("the ticket was forged", result.Json.Items("runs").Single().Items("output").Single().GetString());
    }

    [Fact]
    public async Task An_update_that_is_refused_ends_the_rehearsal()
    {
        var result = await RehearseAsync(4, "true");

        result.ExpectError(1, "refused", "PRO2007");
        Assert.Single(result.Json.Items("runs"));
    }

    [Theory]
    [InlineData("echo broken; exit 5", "ended with code 5. broken")]
    [InlineData("sleep 30", "did not end in 1 s")]
    public async Task Tests_that_fail_on_a_release_alone_blame_no_update(string tests, string cause) =>
        Assert.Contains(cause, (await RehearseAsync(2, tests, "--test-timeout", "1")).ExpectBadInput("PRO1018").Text("message"));

    [Fact]
    public async Task A_program_that_does_not_start_is_named()
    {
        var result = await ProteusCli.RunAsync("rehearse", Release(1), Release(2), "--json", "--", "true");

        Assert.Contains("before it was ready", result.ExpectBadInput("PRO1018").Text("message"));
    }

    private static string Release(int number) => ReleaseCompiler.Default.Compile(Programs.Source("tickets"), number);

    private static Task<CommandResult> RehearseAsync(int next, string tests, params string[] options) =>
        ProteusCli.RunAsync(["rehearse", Release(1), Release(next), "--arg", "{port}", "--json", .. options, "--", "bash", "-c", tests]);
}
