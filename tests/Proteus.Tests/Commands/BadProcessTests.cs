using System.Diagnostics;
using System.Runtime.InteropServices;
using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

public sealed class BadProcessTests : IDisposable
{
    /// <summary>Above the kernel's highest <c>pid_max</c>, so that it can never be someone's process.</summary>
    internal const string ImpossiblePid = "4194400";

    private const UnixFileMode OthersMayEnter = UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;
    private const UnixFileMode OthersMayConnect = UnixFileMode.GroupWrite | UnixFileMode.OtherWrite;

    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_process_that_does_not_exist_is_rejected()
    {
        (await ProteusCli.RunJsonAsync("apply", ImpossiblePid, Shop(2))).ExpectBadInput("PRO1002");
        (await ProteusCli.RunJsonAsync("status", ImpossiblePid)).ExpectBadInput("PRO1002");
    }

    [Fact]
    public async Task A_native_process_is_rejected_and_lives_on()
    {
        using var native = new RunningCommand("cat", [], TimeSpan.FromMinutes(2));

        var result = await ProteusCli.RunJsonAsync("apply", $"{native.Id}", Shop(2));

        result.ExpectBadInput("PRO1003");
        Assert.False(native.Result.IsCompleted);
    }

    [Fact]
    public async Task A_process_on_an_unsupported_runtime_is_rejected()
    {
        var pack = Path.Combine(Repository.RetiredRuntimePack, "runtimes", "linux-x64");
        var version = Version.Parse(Path.GetFileName(Repository.RetiredRuntimePack));
        var framework = new Framework(version.Major, Path.Combine(pack, "lib", $"net{version.Major}.0"));
        var compiler = new ReleaseCompiler { Framework = framework };

        // A private installation: the current host, with the retired runtime as its only framework.
        var installed = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
        File.Copy(Path.Combine(installed, "dotnet"), scratch.PathOf("dotnet"));
        Directory.CreateSymbolicLink(scratch.PathOf("host"), Path.Combine(installed, "host"));
        scratch.Copy(framework.References, $"shared/Microsoft.NETCore.App/{version}");
        scratch.Copy(Path.Combine(pack, "native"), $"shared/Microsoft.NETCore.App/{version}");
        using var shop = await RunningApp.StartAsync(
            new ProcessStartInfo(scratch.PathOf("dotnet"), [Path.Combine(compiler.Compile(Source("shop"), 1), "app.dll")]));
        await shop.ExpectAsync("V1", "1 at 10");

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, compiler.Compile(Source("shop"), 2));

        result.ExpectBadInput("PRO1004");
        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Theory]
    [InlineData("DOTNET_EnableDiagnostics")]
    [InlineData("DOTNET_EnableDiagnostics_IPC")]
    [InlineData("DOTNET_EnableDiagnostics_Profiler")]
    public async Task A_process_with_diagnostics_off_is_rejected(string setting)
    {
        using var shop = await OpenShopAsync(environment: (setting, "0"));

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2));

        result.ExpectBadInput("PRO1005");
        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Fact]
    public async Task A_process_that_has_another_profiler_is_rejected()
    {
        var profiler = scratch.PathOf("libidle.so");
        await NativeCompiler.CompileAsync(Path.Combine(Repository.Cases, "programs", "idle-profiler.c"), profiler);
        using var shop = await OpenShopAsync(
            Shop(1),
            ("CORECLR_ENABLE_PROFILING", "1"),
            ("CORECLR_PROFILER", Guid.NewGuid().ToString("B")),
            ("CORECLR_PROFILER_PATH", profiler));
        Assert.Contains(profiler, File.ReadAllText($"/proc/{shop.Pid}/maps"), StringComparison.Ordinal);

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2));

        result.ExpectBadInput("PRO1006");
        await shop.ExpectAsync("V1", "2 at 10");
    }

    /// <summary>Anyone can check the sockets. Only root can also start a process as someone else.</summary>
    [Fact]
    public async Task Updates_do_not_cross_between_users()
    {
        using var own = await OpenShopAsync();
        await own.UpdateAsync(Shop(2));
        var sockets = SocketFiles(own);
        Assert.NotEmpty(sockets);
        Assert.All(sockets, socket => Assert.True(IsPrivate(socket), $"{socket} is open to other users."));

        if (Environment.IsPrivilegedProcess)
        {
            File.SetUnixFileMode(scratch.Root, File.GetUnixFileMode(scratch.Root) | OthersMayEnter);
            var app = Path.Combine(scratch.Copy(Shop(1), "live"), "app.dll");
            using var foreign = await RunningApp.StartAsync(
                new ProcessStartInfo("setpriv", ["--reuid=65534", "--regid=65534", "--clear-groups", "dotnet", app]) { WorkingDirectory = "/" });

            var result = await ProteusCli.RunJsonAsync("apply", foreign.Pid, scratch.Copy(Shop(2), "next"));

            result.ExpectBadInput("PRO1007");
            await foreign.ExpectAsync("V1", "1 at 10");
        }
    }

    private static bool IsPrivate(string socket) =>
        (File.GetUnixFileMode(socket) & OthersMayConnect) == 0
        || (File.GetUnixFileMode(Path.GetDirectoryName(socket)!) & OthersMayEnter) == 0;

    private static List<string> SocketFiles(RunningApp app)
    {
        var open = new DirectoryInfo($"/proc/{app.Pid}/fd").GetFileSystemInfos().Select(descriptor => descriptor.LinkTarget).ToHashSet();
        return
        [
            .. from line in File.ReadLines($"/proc/{app.Pid}/net/unix")
               let columns = line.Split(' ', 8, StringSplitOptions.RemoveEmptyEntries)
               where columns is [.., var inode, ['/', ..]] && open.Contains($"socket:[{inode}]")
               select columns[^1],
        ];
    }
}
