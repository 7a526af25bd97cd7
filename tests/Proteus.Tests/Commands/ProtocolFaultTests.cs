using System.Diagnostics;
using Proteus.Runtime.Channel;
using Proteus.Tests.Harness;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Updates;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

/// <summary>Either side of the control channel ends just after each message in turn, with the program under load.</summary>
public class ProtocolFaultTests
{
    private static readonly CaseFile Busy = CaseFile.Named("timing/busy-threads-never-straddle-an-update");

    // The process sees a killed command as its socket closing, which is what the exception brings about.
    [Fact]
    public async Task A_command_that_ends_after_any_step_leaves_one_whole_release()
    {
        Func<Message, bool>[] steps =
        [
            m => m is Describe,
            m => m is LoadAssemblies,
            m => m is Arm,
            m => m is Look { HoldMs: 0 },
            m => m is HoldAt,
            m => m is Look { HoldMs: > 0 },
            m => m is Drain,
            m => m is CommitUpdate,
            m => m is StoreLedger,
        ];
        using var app = await RunningApp.StartAsync(Release(1));
        var running = 1;
        foreach (var (index, isLast) in steps.Index())
        {
            // An update that finds the threads idle by luck needs no hold, and is followed by another.
            Message? final = null;
            for (var tries = 0; final == null; tries++)
            {
                var error = Record.Exception(() =>
                    Apply(app, 3 - running, m => _ = isLast(m) ? throw new OperationCanceledException($"{final = m}") : 0)
                );
                Assert.True(tries < 30 && error is null or OperationCanceledException, $"Step {index}: {error}");
                await AwaitSessionEndAsync(app);

                // A commit can find that its hold has run out, so only the process knows how that one ended.
                var now = await app.ReleaseAsync() == "V1" ? 1 : 2;
                Assert.True(
                    final is CommitUpdate || now == (final is null or StoreLedger ? 3 - running : running),
                    $"V{now} after {final}"
                );
                Assert.Equal($"whole on {running = now}", await app.ProbeAsync());
            }
        }

        await app.UpdateAsync(Release(3 - running));
        Assert.Equal($"whole on {3 - running}", await app.ProbeAsync());
    }

    [Theory]
    [InlineData(nameof(Describe))]
    [InlineData(nameof(Arm))]
    [InlineData(nameof(Look))]
    public async Task A_process_that_ends_midway_is_reported_as_ended(string step)
    {
        using var app = await RunningApp.StartAsync(Release(1));
        using var process = Process.GetProcessById(app.Id);

        var error = Assert.Throws<ProteusException>(() => Apply(app, 2, message =>
            {
                if (message.GetType().Name == step)
                {
                    process.Kill();
                }
            }));

        Assert.Equal(Problem.ProcessEnded, error.Diagnostics[0].Problem);
    }

    // Not even root can write there, so it stands for a full folder too.
    [Fact]
    public async Task No_update_needs_a_temporary_folder_that_can_be_written()
    {
        var source = CaseFile.Named("types/state-transformer-runs-once");
        var run = await ProteusCli.CommandAsync("run", Path.Combine(ReleaseCompiler.Default.Compile(source, 1), "app.dll"));
        run.Environment["TMPDIR"] = "/proc";
        using var app = await RunningApp.StartAsync(run);
        var apply = await ProteusCli.CommandAsync(
            "apply",
            app.Pid,
            ReleaseCompiler.Default.Compile(source, 2),
            "--transformers",
            source.Steps[0].Transformers!
        );

        (await Packages.Sdk.RunAsync("env", ["TMPDIR=/proc", apply.FileName, .. apply.ArgumentList])).ExpectExit(0);

        Assert.Equal("V2", await app.ReleaseAsync());
    }

    [Fact]
    public async Task A_process_that_could_not_make_its_diagnostics_socket_is_told_why_it_cannot_be_attached_to()
    {
        using var shop = await OpenShopAsync(null, ("TMPDIR", "/proc"));

        (await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2))).ExpectBadInput("PRO1005");

        await shop.ExpectAsync("V1", "2 at 10");
    }

    private static string Release(int number) => ReleaseCompiler.Default.Compile(Busy, number);

    private static void Apply(RunningApp app, int release, Action<Message> afterSending) =>
        new Updater(
            new Report("apply"),
            new ApplyOptions(TimeSpan.FromSeconds(30), 128, DryRun: false, []) { AfterSending = afterSending },
            _ => { }
        ).Run(app.Id, Release(release));

    /// <summary>Only one session has the right to update, so getting it shows that the last has tidied up.</summary>
    private static async Task AwaitSessionEndAsync(RunningApp app)
    {
        for (var clock = Stopwatch.StartNew(); ; await Task.Delay(20))
        {
            using var socket = LocalSocket.TryConnect(LocalSocket.NameFor(app.Id, File.ReadAllText($"/proc/{app.Pid}/stat")))!;
            Wire.Send(socket, new Hello(ChannelSecret.Read(app.Id)!));
            Assert.IsType<Done>(Wire.Receive(socket));
            Wire.Send(socket, new Describe(Exclusive: true));
            if (Wire.Receive(socket) is ProcessState)
            {
                return;
            }

            Assert.True(clock.Elapsed < TimeSpan.FromSeconds(30), "The session never ended.");
        }
    }
}
