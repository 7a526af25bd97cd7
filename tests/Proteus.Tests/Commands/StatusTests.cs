using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

public class StatusTests
{
    [Fact]
    public async Task The_list_holds_an_updatable_process_and_no_native_one()
    {
        using var shop = await OpenShopAsync();
        using var native = new RunningCommand("cat", [], TimeSpan.FromMinutes(2));

        var result = await ProteusCli.RunJsonAsync("status");

        var listed = result.ExpectReport(0, "listed").Items("processes").Select(process => process.GetProperty("pid").GetInt32()).ToList();
        Assert.Contains(shop.Id, listed);
        Assert.DoesNotContain(native.Id, listed);
    }

    [Fact]
    public async Task An_update_changes_the_release_and_adds_to_the_history()
    {
        using var shop = await OpenShopAsync();
        var before = (await ProteusCli.RunJsonAsync("status", shop.Pid)).ExpectReport(0, "listed");

        var applied = (await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2))).ExpectReport(0, "applied");

        var after = (await ProteusCli.RunJsonAsync("status", shop.Pid)).ExpectReport(0, "listed");
        Assert.Equal("status", after.Text("command"));
        Assert.Equal(shop.Id, after.GetProperty("pid").GetInt32());
        Assert.Equal(applied.Text("release"), after.Text("release"));
        Assert.NotEqual(before.Text("release"), after.Text("release"));
        Assert.True(after.Items("history").Count > before.Items("history").Count, after.ToString());
    }

    [Fact]
    public async Task A_process_that_was_never_updated_has_nothing_to_revert_to()
    {
        using var shop = await OpenShopAsync();

        (await ProteusCli.RunJsonAsync("revert", shop.Pid)).ExpectBadInput("PRO1015");

        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Fact]
    public async Task The_history_says_where_each_release_came_from()
    {
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));
        (await ProteusCli.RunAsync("revert", shop.Pid)).ExpectExit(0);

        var history = (await ProteusCli.RunJsonAsync("status", shop.Pid)).ExpectReport(0, "listed").Items("history");

        Assert.Equal([("2", Shop(2)), ("3", "revert")], history.Select(entry => (entry.Text("release"), entry.Text("source"))));
        Assert.All(history, entry => Assert.True(entry.HasText("id", "time", "pauseMs") && entry.GetProperty("changes").GetInt32() > 0, entry.ToString()));
        (await ProteusCli.RunAsync("status", shop.Pid)).ExpectExit(0).ExpectText(Shop(2));
    }

    [Fact]
    public async Task A_refusal_leaves_the_release_as_it_was()
    {
        using var app = await RunningApp.StartAsync(Retyped(1));
        var before = (await ProteusCli.RunJsonAsync("status", app.Pid)).ExpectReport(0, "listed");

        (await ProteusCli.RunJsonAsync("apply", app.Pid, Retyped(2))).ExpectReport(1, "refused");

        var after = (await ProteusCli.RunJsonAsync("status", app.Pid)).ExpectReport(0, "listed");
        Assert.Equal(before.Text("release"), after.Text("release"));
    }
}
