using Microsoft.Diagnostics.NETCore.Client;
using Proteus.Tests.Harness;
using Proteus.Tests.Packages;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Processes;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Limits;

/// <summary>What no look at the limits catches: the agent fails inside the process, which must live on and stay updatable.</summary>
public sealed class AgentStartTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>With so little the agent gets no heap, then no finalizer thread, and then none of its own threads.</summary>
    [Theory]
    [InlineData("as", 100)]
    [InlineData("data", 6)]
    [InlineData("data", 14)]
    public async Task An_agent_that_finds_no_room_leaves_the_process_whole(string resource, int megabytes)
    {
        using var app = await RunningApp.StartAsync(Agents.Hoard(1));
        await app.ExpectAsync("V1", "1 old");
        var agent = Path.Combine(await Agents.FolderAsync(), AgentLoader.AgentFile);
        var runtime = System.Text.Encoding.UTF8.GetBytes(Path.Combine(Path.GetDirectoryName(agent)!, "Proteus.Runtime.dll"));
        await app.LeaveAsync(resource, megabytes * Limited.Megabyte);

        Assert.Throws<ServerErrorException>(() =>
            new DiagnosticsClient(app.Id).AttachProfiler(TimeSpan.FromSeconds(20), AgentLoader.AgentId, agent, runtime)
        );

        await app.LiftAsync(resource);
        await app.ExpectAsync("V1", "2 old");
        await app.UpdateAsync(Agents.Hoard(2));
        await app.ExpectAsync("V2", "3 new");
    }

    [Fact]
    public async Task The_tool_names_the_lack_that_the_agent_met()
    {
        using var shop = await OpenShopAsync();
        await shop.LeaveAsync("as", 100 * Limited.Megabyte);

        var error = Assert.Throws<ProteusException>(new AgentLoader(new LinuxProcess(shop.Id)).Load);

        Assert.Equal(Problem.AgentDidNotStart, error.Diagnostics[0].Problem);
        Assert.Contains("no memory or no thread", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_runtime_that_lacks_descriptors_starts_once_it_has_them()
    {
        using var shop = await OpenShopAsync();
        var loader = new AgentLoader(new LinuxProcess(shop.Id));
        await shop.LeaveAsync("nofile", 8);
        loader.Load();

        var error = Assert.Throws<ProteusException>(loader.AwaitChannel);

        Assert.Contains("near its limit on file descriptors", error.Message, StringComparison.Ordinal);
        await shop.LiftAsync("nofile");
        await shop.UpdateAsync(Shop(2));
        await shop.ExpectAsync("V2", "2 at 20");
    }

    [Fact]
    public async Task A_program_whose_agent_lacks_its_runtime_runs_and_can_be_attached_to()
    {
        var variables = await Agents.VariablesAsync();
        File.Copy(variables["CORECLR_PROFILER_PATH"], scratch.PathOf(AgentLoader.AgentFile));
        variables["CORECLR_PROFILER_PATH"] = scratch.PathOf(AgentLoader.AgentFile);
        using var app = await RunningApp.StartAsync(Agents.Hoard(1), [.. variables.Select(v => (v.Key, v.Value))]);
        await app.ExpectAsync("V1", "1 old");

        await app.UpdateAsync(Agents.Hoard(2));

        await app.ExpectAsync("V2", "2 new");
    }

    [Fact]
    public async Task A_damaged_agent_is_named_and_not_taken_for_a_setting()
    {
        using var shop = await OpenShopAsync();
        var tool = scratch.Copy(await Agents.FolderAsync(), "tool");
        File.WriteAllText(Path.Combine(tool, AgentLoader.AgentFile), "not a library");

        var result = await Sdk.RunAsync("dotnet", Path.Combine(tool, "proteus.dll"), "apply", shop.Pid, Shop(2), "--json");

        result.ExpectBadInput("PRO1027");
        await shop.UpdateAsync(Shop(2));
        await shop.ExpectAsync("V2", "2 at 20");
    }

    [Fact]
    public async Task The_programs_collector_settings_do_not_reach_the_agents()
    {
        using var shop = await OpenShopAsync(environment: ("DOTNET_GCRegionSize", "4000000"));

        await shop.UpdateAsync(Shop(2));

        await shop.ExpectAsync("V2", "2 at 20");
    }
}
