using System.Diagnostics;
using Proteus.Tests.Commands;
using Proteus.Tests.Harness;
using Proteus.Tooling.Releases;
using Proteus.Tooling.Shipping;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Shipping;

public sealed class RestartTests : IDisposable
{
    private const string Warning = "PRO4010";

    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_restart_that_would_lose_the_update_is_named_until_the_release_is_persisted()
    {
        var home = scratch.Copy(Shop(1), "home");
        await File.WriteAllTextAsync(Path.Combine(home, "orders.db"), "kept");
        using var shop = await OpenShopAsync(home);
        await ExpectWarningAsync(false, "status", shop.Pid);

        await ExpectWarningAsync(true, "apply", shop.Pid, Shop(2));
        await ExpectWarningAsync(true, "status", shop.Pid);
        await ExpectWarningAsync(false, "apply", shop.Pid, Shop(2), "--persist");
        await ExpectWarningAsync(false, "apply", shop.Pid, Shop(3), "--persist");
        await ExpectWarningAsync(false, "status", shop.Pid);

        await shop.ExpectAsync("V3", "2 at 30");
        Assert.Equal("V3 1 at 30", await RestartAsync(home));
        Assert.Equal("kept", await File.ReadAllTextAsync(Path.Combine(home, "orders.db")));
        Assert.True(Disk.AreSame(Path.Combine(Shop(2), "lib.dll"), Path.Combine(home, ".proteus-replaced", "lib.dll")));
        await ExpectWarningAsync(true, "revert", shop.Pid);
    }

    [Fact]
    public async Task A_link_that_was_moved_to_another_release_is_noticed_with_no_agent()
    {
        var current = Directory.CreateSymbolicLink(scratch.PathOf("current"), Shop(1)).FullName;
        using var shop = await OpenShopAsync(current);
        await ExpectWarningAsync(false, "status", shop.Pid);

        File.Delete(current);
        Directory.CreateSymbolicLink(current, Shop(2));

        await ExpectWarningAsync(true, "status", shop.Pid);
        await ExpectWarningAsync(false, "apply", shop.Pid, Shop(2));
    }

    [Fact]
    public async Task A_folder_that_another_process_runs_from_is_not_persisted_under_it()
    {
        var home = scratch.Copy(Shop(1), "home");
        using RunningApp first = await OpenShopAsync(home),
            second = await OpenShopAsync(home);

        (await ProteusCli.RunJsonAsync("apply", first.Pid, Shop(2), "--persist")).ExpectError(1, "refused", "PRO2028");

        Assert.Equal("V1", await first.ReleaseAsync());
        Assert.Empty(Directory.GetDirectories(home));
        await second.UpdateAsync(Shop(2));
        await ExpectWarningAsync(false, "apply", first.Pid, Shop(2), "--persist");
    }

    [Fact]
    public async Task An_installation_that_stops_after_any_step_leaves_one_whole_release_and_can_be_repeated()
    {
        var next = scratch.Copy(Shop(2), "next");
        await File.WriteAllTextAsync(Path.Combine(Directory.CreateDirectory(Path.Combine(next, "pages")).FullName, "new.html"), "page");
        var (release, answers) = (ReleaseFolder.Read(next), new List<string>());
        for (var (last, isDone) = (1, false); !isDone; last++)
        {
            var (home, steps) = (scratch.Copy(Shop(1), $"home{last}"), 0);
            using (
                var stopped = new Installation(home, release)
                {
                    AfterStep = () => _ = ++steps == last ? throw new OperationCanceledException() : 0,
                }
            )
            {
                isDone = Record.Exception(() => stopped.Commit("")) == null;
            }

            answers.Add($"{await RestartAsync(home)} {Disk.Exists(Path.Combine(home, "pages", "new.html"))}");
            using var again = new Installation(home, release);
            again.Commit("");
            Assert.All(Disk.FilesIn(next), name =>
                Assert.True(
                    Disk.AreSame(Path.Combine(next, name), Path.Combine(home, name))
                        && new FileInfo(Path.Combine(home, name)).LinkTarget == null
                )
            );
            Assert.Empty(Directory.GetDirectories(home).Select(Path.GetFileName).Except([".proteus-replaced", "pages"]));
        }

        Assert.Equal(["V1 1 at 10 False", "V2 1 at 20 True"], answers.Distinct());
        Assert.Equal(answers.Order(StringComparer.Ordinal), answers);
    }

    [Fact]
    public async Task The_journal_says_who_applied_what_and_how_it_ended_and_outlives_the_process()
    {
        var journal = scratch.PathOf("journal.jsonl");
        async Task<CommandResult> RunAsync(params string[] arguments) =>
            await Packages.Sdk.RunAsync(
                "env",
                [$"PROTEUS_JOURNAL={journal}", "SUDO_USER=on\ncall", (await ProteusCli.CommandAsync()).FileName, .. arguments]
            );

        string pid;
        using (var shop = await OpenShopAsync())
        {
            (await RunAsync("apply", pid = shop.Pid, Shop(2))).ExpectExit(0);
            await File.AppendAllTextAsync(journal, """{"formatVersion":1,"att""");
            var before = await File.ReadAllTextAsync(journal);
            (await RunAsync("apply", pid, Shop(3), "--dry-run")).ExpectExit(0);
            (await RunAsync("apply", pid, Shop(3), "--only", "Nowhere")).ExpectExit(1);
            (await RunAsync("revert", pid)).ExpectExit(0);
            (await RunAsync("apply", pid, Shop(3), "--health", "kill -KILL $PPID")).ExpectExit(137);
            Assert.StartsWith(before, await File.ReadAllTextAsync(journal), StringComparison.Ordinal);
        }

        var entries = (await RunAsync("journal", pid, "--json")).ExpectText("PRO4011").ExpectReport(0, "listed").Items("journal");
        Assert.Equal(
            [("apply", Shop(2), "applied"), ("apply", Shop(3), "refused"), ("revert", "", "applied"), ("apply", Shop(3), "")],
            entries.Select(e => (e.Text("command"), e.Text("source"), e.Text("outcome")))
        );
        Assert.All(entries, e =>
            Assert.Equal((Environment.UserName, "on\ncall", true), (e.Text("user"), e.Text("sudoUser"), e.HasText("time")))
        );
        Assert.Equal(4, (await RunAsync("journal")).ExpectText("unfinished").Output.Count(c => c == '\n'));
    }

    private static async Task ExpectWarningAsync(bool isExpected, params string[] command)
    {
        var result = (await ProteusCli.RunAsync(command)).ExpectExit(0);
        result.Expect(result.Text.Contains(Warning, StringComparison.Ordinal) == isExpected, isExpected ? Warning : $"no {Warning}");
    }

    private static async Task<string> RestartAsync(string home)
    {
        using var app = await RunningApp.StartAsync(new ProcessStartInfo("dotnet", ["app.dll"]) { WorkingDirectory = home });
        return $"{await app.ReleaseAsync()} {await app.ProbeAsync()}";
    }
}
