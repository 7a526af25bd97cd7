using System.Diagnostics;
using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

/// <summary>What deployments do to the files around a running process.</summary>
public sealed class DeploymentTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task Paths_may_hold_spaces_and_letters_beyond_ASCII()
    {
        using var shop = await OpenShopAsync(scratch.Copy(Shop(1), "première version"));

        await shop.UpdateAsync(scratch.Copy(Shop(2), "次の リリース [2]"));

        await shop.ExpectAsync("V2", "2 at 20");
    }

    [Fact]
    public async Task A_relative_path_is_relative_to_the_command_and_not_to_the_process()
    {
        using var shop = await RunningApp.StartAsync(new ProcessStartInfo("dotnet", ["app.dll"]) { WorkingDirectory = Shop(1) });

        await shop.UpdateAsync(Path.GetRelativePath(Environment.CurrentDirectory, Shop(2)) + "/");

        await shop.ExpectAsync("V2", "1 at 20");
    }

    [Fact]
    public async Task The_files_may_have_been_deleted_and_copied_anew()
    {
        var live = scratch.Copy(Shop(1), "live");
        using var shop = await OpenShopAsync(live);

        foreach (var release in new[] { 2, 3 })
        {
            Array.ForEach(Directory.GetFiles(live), File.Delete);
            await shop.UpdateAsync(scratch.Copy(Shop(release), "live"));
            await shop.ExpectAsync($"V{release}", $"{release} at {release * 10}");
        }
    }

    [Fact]
    public async Task The_folder_may_have_been_renamed_and_another_put_in_its_place()
    {
        var live = scratch.Copy(Shop(1), "live");
        using var shop = await OpenShopAsync(live);
        Directory.Move(live, scratch.PathOf("retired"));
        Directory.Move(scratch.Copy(Shop(2), "staged"), live);

        await shop.UpdateAsync(live);

        await shop.ExpectAsync("V2", "2 at 20");
    }

    [Fact]
    public async Task The_folder_of_an_applied_release_may_be_deleted_before_the_next_update()
    {
        using var shop = await OpenShopAsync();
        var staged = scratch.Copy(Shop(2), "staged");
        await shop.UpdateAsync(staged);
        Directory.Delete(staged, recursive: true);
        await shop.ExpectAsync("V2", "2 at 20");

        await shop.UpdateAsync(Shop(3));

        await shop.ExpectAsync("V3", "3 at 30");
    }

    [Fact]
    public async Task Releases_need_no_symbols()
    {
        var (live, next) = (scratch.Copy(Shop(1), "live"), scratch.Copy(Shop(2), "next"));
        Array.ForEach(Directory.GetFiles(scratch.Root, "*.pdb", SearchOption.AllDirectories), File.Delete);
        using var shop = await OpenShopAsync(live);

        await shop.UpdateAsync(next);

        await shop.ExpectAsync("V2", "2 at 20");
    }

    [Fact]
    public async Task A_loaded_file_overwritten_in_place_is_an_error()
    {
        var live = scratch.Copy(Shop(1), "live");
        using var shop = await OpenShopAsync(live);

        // A process's start time is known only to a few clock ticks, and the shop can be open sooner than that.
        await Task.Delay(200);
        using (var loaded = File.OpenWrite(Path.Combine(live, "lib.dll")))
        {
            loaded.Write(File.ReadAllBytes(Path.Combine(Shop(2), "lib.dll")));
        }

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2));

        result.ExpectText("lib.dll").ExpectBadInput("PRO1013");
        Assert.Equal("V1", await shop.ReleaseAsync());
    }
}
