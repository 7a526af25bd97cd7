using System.Diagnostics;
using Proteus.Tests.Commands;
using Proteus.Tests.Harness;
using Proteus.Tests.Packages;
using Proteus.Tooling.Processes;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Limits;

/// <summary>What a service manager, a sandbox or the program itself may have done to the process.</summary>
public sealed class SurroundingsTests
{
    [Theory]
    [InlineData("ulimit -s 128")]
    [InlineData("export DOTNET_Thread_DefaultStackSize=10000")]
    public async Task Small_stacks_do_not_overflow(string setting)
    {
        using var app = await StartAsync(setting);

        await app.UpdateAsync(Daemon(2));

        await app.ExpectAsync("V2", "1 new");
    }

    [Theory]
    [InlineData("ulimit -s 524288")]
    [InlineData("export DOTNET_Thread_DefaultStackSize=20000000")]
    public async Task Large_stacks_count_against_the_address_space(string setting)
    {
        using var app = await StartAsync(setting);
        await app.LeaveAsync("as", 900 * Limited.Megabyte);

        (await ProteusCli.RunJsonAsync("apply", app.Pid, Daemon(2))).ExpectText("RLIMIT_AS").ExpectError(1, "refused", "PRO2032");

        Assert.DoesNotContain("libproteus-agent", File.ReadAllText($"/proc/{app.Pid}/maps"), StringComparison.Ordinal);
        await app.LiftAsync("as");
        await app.UpdateAsync(Daemon(2));
        await app.ExpectAsync("V2", "1 new");
    }

    [Fact]
    public async Task A_program_that_may_write_no_file_runs_with_the_agent()
    {
        using var app = await StartAsync("ulimit -S -f 0; export DOTNET_EnableWriteXorExecute=0", await Agents.VariablesAsync());

        await app.UpdateAsync(Daemon(2));

        await app.ExpectAsync("V2", "1 new");
    }

    [Theory]
    [InlineData(3_000_000, false)]
    [InlineData(4_194_304, true)]
    public async Task The_agent_leaves_a_starting_program_its_address_space(int kilobytes, bool hasAgent)
    {
        using var app = await StartAsync($"ulimit -S -v {kilobytes}", await Agents.VariablesAsync());
        await app.ExpectAsync("V1", "1 old");
        Assert.Equal(hasAgent, Attacher.HasAgent(new LinuxProcess(app.Id)));

        await app.LiftAsync("as");
        await app.UpdateAsync(Daemon(2));

        await app.ExpectAsync("V2", "2 new");
    }

    [Fact]
    public async Task Two_commands_that_attach_at_once_make_one_update()
    {
        using var shop = await OpenShopAsync();

        var results = await Task.WhenAll(ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2)), ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2)));

        Assert.Single(results, r => r.Json.Text("outcome") == "applied");
        Assert.Single(results, r => r.Json.Text("outcome") == "unchanged" || r.Text.Contains("PRO1012", StringComparison.Ordinal));
        await shop.ExpectAsync("V2", "2 at 20");
    }

    [Theory]
    [InlineData("close-streams")]
    [InlineData("forbid-memory-files")]
    public async Task A_daemon_is_updated_despite_its_habit(string habit)
    {
        using var app = await RunningApp.StartAsync(Daemon(1), ("HABIT", habit));
        await app.SignalAsync();

        await app.UpdateAsync(Daemon(2));
        await app.UpdateAsync(Daemon(3));

        await app.ExpectAsync("V3", "1 newer");
    }

    [Fact]
    public async Task A_region_without_collections_outlasts_an_update_of_code()
    {
        using var app = await RunningApp.StartAsync(Daemon(1), ("HABIT", "hold-collections"));
        await app.SignalAsync();

        await app.UpdateAsync(Daemon(2));

        // Ending the region throws if a collection has ended it.
        await app.SignalAsync();
        await app.ExpectAsync("V2", "1 new");
    }

    [Fact]
    public async Task A_sandbox_that_forbids_sockets_is_named()
    {
        using var app = await RunningApp.StartAsync(Daemon(1), ("HABIT", "forbid-sockets"));
        await app.SignalAsync();

        (await ProteusCli.RunJsonAsync("apply", app.Pid, Daemon(2))).ExpectText("sandbox").ExpectBadInput("PRO1027");

        await app.ExpectAsync("V1", "1 old");
    }

    [Fact]
    public async Task A_stopped_process_is_named_and_updated_once_it_runs()
    {
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));
        await SendAsync(shop, "STOP");

        var results = await Task.WhenAll(ProteusCli.RunJsonAsync("status", shop.Pid), ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(3)));

        Assert.All(results, result => result.ExpectText("is stopped").ExpectBadInput("PRO1005"));
        await SendAsync(shop, "CONT");
        await shop.UpdateAsync(Shop(3));
        await shop.ExpectAsync("V3", "2 at 30");
    }

    private static string Daemon(int release) => ReleaseCompiler.Default.Compile(Programs.Source("daemon"), release);

    private static async Task SendAsync(RunningApp app, string signal) =>
        (await Sdk.RunAsync("sh", "-c", $"kill -{signal} {app.Pid}")).ExpectExit(0);

    private static Task<RunningApp> StartAsync(string setting, Dictionary<string, string>? variables = null)
    {
        var command = new ProcessStartInfo("sh", ["-c", $"{setting}; exec dotnet \"$0\"", Path.Combine(Daemon(1), "app.dll")]);
        foreach (var (name, value) in variables ?? [])
        {
            command.Environment[name] = value;
        }

        return RunningApp.StartAsync(command);
    }
}
