using System.Diagnostics;
using System.Text.Json;
using Proteus.Tests.Commands;
using Proteus.Tests.Harness;
using Proteus.Tests.Packages;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Shipping;

public sealed class FleetTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_role_halts_and_reverts_on_a_failure_and_otherwise_updates_and_persists_every_host()
    {
        var keys = await Keys.MakeAsync(scratch, "release");
        (await ProteusCli.RunAsync("pack", Stock(1), Stock(2), "-o", scratch.PathOf("my stock.patch"), "--sign", keys.Private)).ExpectExit(
            0
        );
        using RunningApp a = await StartAsync("a", 1),
            ill = await StartAsync("ill", 1),
            b = await StartAsync("b", 1),
            c = await StartAsync("c", 1),
            stranger = await StartAsync("stranger", 3);
        async Task<int> ReleaseOfAsync(RunningApp app) =>
            (await ProteusCli.RunJsonAsync("status", app.Pid)).Json.GetProperty("release").GetInt32();

        (await RollOutAsync(1, ("a", a), ("stranger", stranger))).ExpectExit(2).ExpectText("The dry run failed").ExpectText("PRO2025");
        Assert.Equal(1, await ReleaseOfAsync(a));

        (await RollOutAsync(1, ("a", a), ("ill", ill), ("c", c))).ExpectExit(2).ExpectText("PRO2026");
        Assert.Equal((3, 3, 1), (await ReleaseOfAsync(a), await ReleaseOfAsync(ill), await ReleaseOfAsync(c)));
        await Task.WhenAll(new[] { a, ill, c }.Select(app => app.ExpectAsync("V1", "1 of 1")));

        (await RollOutAsync(2, ("a", a), ("b", b), ("c", c))).ExpectExit(0);
        await Task.WhenAll(a.ExpectAsync("V2", "2 of 2"), b.ExpectAsync("V2", "1 of 2"), c.ExpectAsync("V2", "2 of 2"));
        Assert.All("abc", host =>
            Assert.Equal(File.ReadAllBytes(Path.Combine(Stock(2), "app.dll")), File.ReadAllBytes(scratch.PathOf($"{host}/app.dll")))
        );
    }

    // The program sees neither the tool's files nor its network, and has a /tmp and process ids of its own.
    [Fact]
    public async Task A_process_in_other_namespaces_is_updated_and_persisted()
    {
        const string Script = """
            cd "$1" && mount -t tmpfs none "$2" && mount -t tmpfs none /mnt && cp -r . /mnt/app && cd / &&
            mount -t tmpfs none /tmp && TMPDIR=/tmp exec dotnet /mnt/app/app.dll
            """;
        string[] isolated = ["--user", "--map-root-user", "--mount", "--pid", "--net", "--fork", "--kill-child", "--mount-proc"];
        using var container = await RunningApp.StartAsync(
            new ProcessStartInfo("unshare", [.. isolated, "sh", "-c", Script, "sh", Shop(1), Path.Combine(Repository.Root, "artifacts")])
            {
                WorkingDirectory = "/",
            }
        );
        var pid = (await File.ReadAllTextAsync($"/proc/{container.Id}/task/{container.Id}/children")).Trim();
        await container.ExpectAsync("V1", "1 at 10");

        (await ProteusCli.RunAsync("apply", pid, Shop(2))).ExpectExit(0).ExpectText("/mnt/app lacks");
        (await ProteusCli.RunAsync("apply", pid, Shop(3), "--persist")).ExpectExit(0);

        await container.ExpectAsync("V3", "2 at 30");
        Assert.DoesNotContain("PRO", (await ProteusCli.RunAsync("status", pid)).ExpectText("release 3").Errors, StringComparison.Ordinal);
        Assert.Empty(Directory.GetDirectories($"/proc/{pid}/root/tmp", "proteus-*"));
    }

    private Task<RunningApp> StartAsync(string name, int release) =>
        RunningApp.StartAsync(
            scratch.Copy(Stock(release), name),
            ("PORT_FILE", scratch.PathOf($"{name}.url")),
            (name.ToUpperInvariant(), "1")
        );

    private async Task<CommandResult> RollOutAsync(int batch, params (string Name, RunningApp App)[] hosts)
    {
        var inventory = new
        {
            all = new
            {
                hosts = hosts.ToDictionary(
                    h => h.Name,
                    h => new
                    {
                        proteus_pid = h.App.Id,
                        proteus_health = File.ReadAllText(scratch.PathOf($"{h.Name}.url")),
                        proteus_health_timeout = h.Name == "ill" ? 0 : 30,
                    }
                ),
                vars = new
                {
                    ansible_connection = "local",
                    ansible_python_interpreter = "/usr/bin/python3",
                    proteus_command = (await ProteusCli.CommandAsync()).FileName,
                    proteus_patch = scratch.PathOf("my stock.patch"),
                    proteus_trust = scratch.PathOf("release.pem"),
                    proteus_batch_size = batch,
                },
            },
        };
        string[] settings =
        [
            "LC_ALL=C.UTF-8",
            "ANSIBLE_PIPELINING=1",
            $"ANSIBLE_HOME={scratch.PathOf("ansible")}",
            $"ANSIBLE_REMOTE_TMP={scratch.PathOf("remote")}",
        ];
        return await Sdk.RunAsync(
            "env",
            [
                .. settings,
                "ansible-playbook",
                "-i",
                scratch.Write("hosts.json", JsonSerializer.Serialize(inventory)),
                Path.Combine(Repository.Root, "deploy", "ansible", "rollout.yml"),
            ]
        );
    }
}
