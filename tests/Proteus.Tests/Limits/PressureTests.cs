using Proteus.Runtime.Channel;
using Proteus.Tests.Compatibility;
using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Limits;

/// <summary>A process that already has the agent runs short, and the operator asks what it runs or wants a way back.</summary>
public sealed class PressureTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_process_without_descriptors_is_never_said_to_run_its_first_release(bool hasReleasedRuntime)
    {
        using var shop = await OpenShopAsync();
        string[] apply = ["apply", shop.Pid, Shop(2)];
        (await (hasReleasedRuntime ? ReleasedProteus.RunAsync(apply) : ProteusCli.RunAsync(apply))).ExpectExit(0);
        await shop.LeaveAsync("nofile", -20);

        // The listener has set a descriptor aside for the first caller.
        await ProteusCli.RunAsync("status", shop.Pid);
        (await ProteusCli.RunJsonAsync("status", shop.Pid)).ExpectText("RLIMIT_NOFILE").ExpectError(1, "refused", "PRO2032");

        // A monitor that has kept asking has filled the listener's queue.
        FillQueue(shop);
        (await ProteusCli.RunJsonAsync("status", shop.Pid)).ExpectText("RLIMIT_NOFILE").ExpectError(1, "refused", "PRO2032");
        await shop.LiftAsync("nofile");
        (await ProteusCli.RunAsync("status", shop.Pid)).ExpectText("runs release 2");
        await shop.UpdateAsync(Shop(3));
        await shop.ExpectAsync("V3", "2 at 30");
    }

    [Fact]
    public async Task A_canary_is_dropped_with_few_descriptors_left()
    {
        var program = CaseFile.Named("programs/daemon");
        using var app = await RunningApp.StartAsync(ReleaseCompiler.Default.Compile(program, 1));
        (await ProteusCli.RunAsync("apply", app.Pid, ReleaseCompiler.Default.Compile(program, 2), "--percent", "100")).ExpectExit(0);
        await app.ExpectAsync("V2", "1 new");

        // The CLR needs two to start a thread.
        await app.LeaveAsync("nofile", 2);

        (await ProteusCli.RunAsync("canary", "set", app.Pid, "--percent", "50")).ExpectExit(0);
        (await ProteusCli.RunAsync("canary", "drop", app.Pid)).ExpectExit(0).ExpectText("PRO4015");

        await app.ExpectAsync("V1", "2 old");
        await app.LiftAsync("nofile");
        (await ProteusCli.RunAsync("canary", "drop", app.Pid)).ExpectExit(0);
        await app.UpdateAsync(ReleaseCompiler.Default.Compile(program, 3));
        await app.ExpectAsync("V3", "3 newer");
    }

    [Fact]
    public async Task A_canary_is_dropped_with_the_heap_nearly_full()
    {
        using var app = await RunningApp.StartAsync(Agents.Hoard(1), ("DOTNET_GCHeapHardLimit", "4000000"), ("LEFT_KB", "3000"));
        (await ProteusCli.RunAsync("apply", app.Pid, Agents.Hoard(2), "--percent", "100")).ExpectExit(0);
        await app.ExpectAsync("V2", "1 new");
        await app.SignalAsync();

        (await ProteusCli.RunAsync("canary", "drop", app.Pid)).ExpectExit(0);

        await app.ExpectAsync("V1", "2 old");
    }

    [Fact]
    public async Task Objects_whose_copies_would_not_fit_the_heap_stay_as_they_are()
    {
        static string Crowd(int release) => ReleaseCompiler.Default.Compile(Source("crowd"), release);
        using var app = await RunningApp.StartAsync(Crowd(1), ("DOTNET_GCHeapHardLimit", "4000000"));

        (await ProteusCli.RunJsonAsync("apply", app.Pid, Crowd(2))).ExpectText("GCHeapHardLimit").ExpectError(1, "refused", "PRO2032");

        await app.ExpectAsync("V1", "150000 old");
        await app.SignalAsync();
        await app.UpdateAsync(Crowd(2));
        await app.ExpectAsync("V2", "10 new");
    }

    private static void FillQueue(RunningApp app)
    {
        var name = LocalSocket.NameFor(app.Id, File.ReadAllText($"/proc/{app.Pid}/stat"));
        Assert.Throws<TimeoutException>(() =>
        {
            while (LocalSocket.TryConnect(name) is { } socket)
            {
                socket.Dispose();
            }
        });
    }
}
