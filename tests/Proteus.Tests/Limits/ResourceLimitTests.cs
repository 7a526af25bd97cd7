using System.Diagnostics;
using Proteus.Tests.Harness;
using Proteus.Tests.Packages;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Limits;

/// <summary>A process near a limit is refused with the cause, lives on, and takes the update once the limit is lifted.</summary>
public sealed class ResourceLimitTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("as", 300 * Limited.Megabyte, 20 * Limited.Megabyte, "address space (RLIMIT_AS)")]
    [InlineData("data", 20 * Limited.Megabyte, 4 * Limited.Megabyte, "(RLIMIT_DATA)")]
    [InlineData("nofile", 8, 2, "file descriptors (RLIMIT_NOFILE)")]
    public async Task A_limit_refuses_before_attaching_and_after(string resource, long before, long after, string cause)
    {
        using var shop = await OpenShopAsync();
        await shop.LeaveAsync(resource, before);
        ExpectRefusal(await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2)), cause);
        Assert.DoesNotContain("libproteus-agent", File.ReadAllText($"/proc/{shop.Pid}/maps"), StringComparison.Ordinal);
        await shop.ExpectAsync("V1", "2 at 10");
        await shop.LiftAsync(resource);
        await shop.UpdateAsync(Shop(2));

        await shop.LeaveAsync(resource, after);
        ExpectRefusal(await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(3)), cause);
        (await ProteusCli.RunAsync("status", shop.Pid)).ExpectText("runs release 2");
        await shop.ExpectAsync("V2", "3 at 20");
        await shop.LiftAsync(resource);
        await shop.UpdateAsync(Shop(3));
        await shop.ExpectAsync("V3", "4 at 30");
    }

    [Fact]
    public async Task Limits_that_leave_enough_refuse_nothing()
    {
        using var shop = await OpenShopAsync();
        await shop.LeaveAsync("as", 900 * Limited.Megabyte);
        await shop.LeaveAsync("data", 120 * Limited.Megabyte);
        await shop.LeaveAsync("nofile", 48);

        await shop.UpdateAsync(Shop(2));

        await shop.ExpectAsync("V2", "2 at 20");
    }

    /// <summary>Root is exempt from this limit, so as root the test runs the program and the tool as a user of their own.</summary>
    [Fact]
    public async Task A_limit_on_the_users_threads_refuses_before_attaching_and_after()
    {
        var user = 2_000_000 + Environment.ProcessId;
        string[] asUser = Environment.IsPrivilegedProcess ? ["setpriv", $"--reuid={user}", $"--regid={user}", "--clear-groups"] : [];
        File.SetUnixFileMode(scratch.Root, File.GetUnixFileMode(scratch.Root) | UnixFileMode.OtherExecute);
        var tool = Path.Combine(scratch.Copy(await Agents.FolderAsync(), "tool"), "proteus.dll");
        string[] releases = [scratch.Copy(Shop(1), "v1"), scratch.Copy(Shop(2), "v2"), scratch.Copy(Shop(3), "v3")];
        Task<CommandResult> RunAsync(params string[] arguments) => Sdk.RunAsync("env", ["-C", "/", .. asUser, "dotnet", tool, .. arguments]);
        using var shop = await RunningApp.StartAsync(
            new ProcessStartInfo("env", ["-C", "/", .. asUser, "dotnet", Path.Combine(releases[0], "app.dll")])
        );

        for (var next = 2; next <= 3; next++)
        {
            await shop.LeaveAsync("nproc", 1, asUser);
            ExpectRefusal(await RunAsync("apply", shop.Pid, releases[next - 1], "--json"), "threads (RLIMIT_NPROC)");
            (await RunAsync("status", shop.Pid)).ExpectText($"runs release {next - 1}");
            await shop.LiftAsync("nproc", asUser);
            (await RunAsync("apply", shop.Pid, releases[next - 1])).ExpectExit(0);
            await shop.ExpectAsync($"V{next}", $"{next - 1} at {next}0");
        }
    }

    [Fact]
    public async Task A_heap_near_its_hard_limit_refuses_until_the_program_has_freed_some()
    {
        using var app = await RunningApp.StartAsync(Agents.Hoard(1), ("DOTNET_GCHeapHardLimit", "4000000"), ("LEFT_KB", "2000"));
        await app.SignalAsync();

        ExpectRefusal(await ProteusCli.RunJsonAsync("apply", app.Pid, Agents.Hoard(2)), "GCHeapHardLimit");

        await app.ExpectAsync("V1", "1 old");
        await app.SignalAsync();
        await app.UpdateAsync(Agents.Hoard(2));
        await app.ExpectAsync("V2", "2 new");
    }

    private static void ExpectRefusal(CommandResult result, string cause) => result.ExpectText(cause).ExpectError(1, "refused", "PRO2032");
}
