using System.Diagnostics;
using Proteus.Tests.Harness;
using Proteus.Tests.Web;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Compatibility;

/// <summary>A process keeps the runtime that attached first, so today's tool must go on where the released one stopped.</summary>
public sealed class ReleasedRuntimeTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task Todays_tool_updates_and_reverts_what_the_released_one_attached_to()
    {
        using var app = await RunningApp.StartAsync(Veteran(1));
        (await ReleasedProteus.RunAsync("apply", app.Pid, Veteran(2))).ExpectExit(0);
        await app.ExpectAsync("V2", "1 a");

        await app.UpdateAsync(Veteran(3));
        await app.ExpectAsync("V3", "2 ab 7");
        await app.UpdateAsync(Veteran(4));
        await app.ExpectAsync("V4", "3 abc 14");
        (await ProteusCli.RunAsync("revert", app.Pid)).ExpectExit(0);
        await app.ExpectAsync("V3", "4 abcb 7");
        var status = (await ProteusCli.RunJsonAsync("status", app.Pid)).ExpectReport(0, "listed");
        Assert.Equal(["2", "3", "4", "5"], status.Items("history").Select(entry => entry.Text("release")));

        // The ledger that today's tool stored is the released one's too, unless it holds something new.
        var earlier = await ReleasedProteus.RunAsync("status", app.Pid);
        earlier.ExpectText(earlier.ExitCode == 0 ? "runs release 5" : "PRO1017");

        // No unchanged code can reach the objects, so the released runtime replaces them safely.
        await app.UpdateAsync(Veteran(5));
        await app.ExpectAsync("V5", "5 abcb ann");
    }

    [Theory]
    [InlineData("types/weak-tables-and-dependent-handles-follow-a-replaced-object", "note True True True")]
    [InlineData("code/invoker-stubs-inlined-a-setter-and-a-constructor", "5 eur")]
    public async Task What_the_released_runtime_would_do_wrongly_is_refused_unless_accepted(string name, string answer)
    {
        string Release(int number) => ReleaseCompiler.Default.Compile(Scripted(name), number);
        using var app = await RunningApp.StartAsync(Release(1));
        await app.ExpectAsync("V1", answer);
        (await ReleasedProteus.RunAsync("apply", app.Pid, Release(1))).ExpectExit(0);

        (await ProteusCli.RunJsonAsync("apply", app.Pid, Release(2))).ExpectError(1, "refused", "PRO2033");
        await app.ExpectAsync("V1", answer);

        (await ProteusCli.RunAsync("apply", app.Pid, Release(2), "--accept", "PRO2033")).ExpectExit(0);
        Assert.Equal("V2", await app.ReleaseAsync());
    }

    [Fact]
    public async Task Todays_tool_reverts_the_released_ones_update()
    {
        using var shop = await OpenShopAsync();
        (await ReleasedProteus.RunAsync("apply", shop.Pid, Shop(2))).ExpectExit(0);

        (await ProteusCli.RunAsync("revert", shop.Pid)).ExpectExit(0);

        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Fact]
    public async Task Todays_tool_promotes_the_released_ones_canary_and_runs_its_own()
    {
        var program = Scripted("canary/calls-are-units-in-a-program-without-the-api");
        string Release(int number) => ReleaseCompiler.Asked.Compile(program, number);
        using var app = await RunningApp.StartAsync(Release(1));
        Assert.Equal("1 1", await app.AskAsync("pair"));
        (await ReleasedProteus.RunAsync("apply", app.Pid, Release(2), "--percent", "0")).ExpectExit(0);

        (await ProteusCli.RunAsync("canary", "promote", app.Pid)).ExpectExit(0);
        Assert.Equal("2 2", await app.AskAsync("pair"));
        (await ProteusCli.RunAsync("apply", app.Pid, Release(3), "--percent", "100")).ExpectExit(0);
        Assert.Equal("3 3", await app.AskAsync("task"));
        (await ProteusCli.RunAsync("canary", "drop", app.Pid)).ExpectExit(0);
        Assert.Equal("2 2", await app.AskAsync("pair"));
    }

    /// <summary>Release 1 only attaches, so today's host adapter joins the released runtime. Release 2 brings the released adapter.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Todays_tool_updates_a_host_that_the_released_one_took_to_release(int first)
    {
        static string Release(int number) => ReleaseCompiler.Web.Compile(Scripted("programs/veteran-web"), number);
        var start = new ProcessStartInfo("dotnet", [Path.Combine(Release(1), "app.dll")]) { WorkingDirectory = Release(1) };
        await using var server = await WebServer.StartAsync(start);
        Assert.Equal("200 1", await server.AskAsync("GET /next"));
        (await ReleasedProteus.RunAsync("apply", server.Pid, Release(first))).ExpectExit(0);

        (await ProteusCli.RunAsync("apply", server.Pid, Release(3))).ExpectExit(0);

        Assert.Equal("200 2", await server.AskAsync("GET /next"));
        Assert.Equal("200 at 2", await server.AskAsync("GET /peek"));
        Assert.Equal("200 hello 2", await server.AskAsync("GET /greet"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Todays_tool_updates_a_program_that_the_released_compiler_prepared(bool hasReleasedAgent)
    {
        var releases = new List<string>();
        for (var number = 1; number <= 3; number++)
        {
            releases.Add(scratch.Copy(ReleaseCompiler.Default.Compile(Source("veteran-loop"), number), $"v{number}"));
            await ReleasedProteus.PrepareAsync(releases[^1]);
        }

        string[] run = ["run", Path.Combine(releases[0], "app.dll")];
        using var app = await RunningApp.StartAsync(await (hasReleasedAgent ? ReleasedProteus.CommandAsync(run) : ProteusCli.CommandAsync(run)));
        string[] apply = ["apply", app.Pid, releases[1]];
        (await (hasReleasedAgent ? ReleasedProteus.RunAsync(apply) : ProteusCli.RunAsync(apply))).ExpectExit(0);
        await app.ExpectAsync("V2", "2");

        await app.UpdateAsync(releases[2]);

        await app.ExpectAsync("V3", "3 bar");
    }

    [Fact]
    public async Task The_released_tool_says_that_todays_runtime_is_newer()
    {
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));

        (await ReleasedProteus.RunAsync("apply", shop.Pid, Shop(3), "--json")).ExpectBadInput("PRO1017");
        (await ReleasedProteus.RunAsync("status", shop.Pid, "--json")).ExpectBadInput("PRO1017");

        await shop.UpdateAsync(Shop(3));
        await shop.ExpectAsync("V3", "2 at 30");
    }

    private static string Veteran(int release) => ReleaseCompiler.Default.Compile(Source("veteran"), release);

    private static CaseFile Scripted(string name) => new(Path.Combine(Repository.Cases, $"{name}.cs"), [], "", []);
}
