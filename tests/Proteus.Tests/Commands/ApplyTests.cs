using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

public class ApplyTests
{
    [Fact]
    public async Task The_report_names_the_process_the_release_and_the_changes()
    {
        using var shop = await OpenShopAsync();

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2));

        var report = result.ExpectReport(0, "applied");
        Assert.Equal("apply", report.Text("command"));
        Assert.Equal(shop.Id, report.GetProperty("pid").GetInt32());
        Assert.NotEmpty(report.Text("release"));
        Assert.Contains(report.Items("changes"), change => change.Text("member").Contains("Price", StringComparison.Ordinal));
        await shop.ExpectAsync("V2", "2 at 20");
    }

    [Fact]
    public async Task Redirected_output_has_no_terminal_escapes()
    {
        using var shop = await OpenShopAsync();

        var result = await ProteusCli.RunAsync("apply", shop.Pid, Shop(2));

        Assert.NotEmpty(result.ExpectExit(0).Text);
        Assert.DoesNotContain('\e', result.Text);
    }

    [Fact]
    public async Task The_release_that_the_process_started_on_is_a_no_op()
    {
        using var shop = await OpenShopAsync();

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(1));

        Assert.Empty(result.ExpectReport(0, "unchanged").Items("changes"));
        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Fact]
    public async Task The_same_release_again_is_a_no_op_from_any_folder()
    {
        using var scratch = new TempFolder();
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, scratch.Copy(Shop(2), "again"));

        result.ExpectReport(0, "unchanged");
        await shop.ExpectAsync("V2", "2 at 20");
    }

    [Fact]
    public async Task The_first_release_is_an_update_once_the_process_has_left_it()
    {
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));

        await shop.UpdateAsync(Shop(1));

        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Fact]
    public async Task A_dry_run_changes_nothing_and_the_real_run_still_goes_in()
    {
        using var shop = await OpenShopAsync();

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2), "--dry-run");

        Assert.NotEmpty(result.ExpectReport(0, "applicable").Items("changes"));
        await shop.ExpectAsync("V1", "2 at 10");
        await shop.UpdateAsync(Shop(2));
        await shop.ExpectAsync("V2", "3 at 20");
    }

    [Fact]
    public async Task A_dry_run_of_the_running_release_is_unchanged()
    {
        using var shop = await OpenShopAsync();

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(1), "--dry-run");

        result.ExpectReport(0, "unchanged");
    }

    [Fact]
    public async Task A_dry_run_refuses_what_the_real_run_would()
    {
        using var app = await RunningApp.StartAsync(Retyped(1));

        var result = await ProteusCli.RunJsonAsync("apply", app.Pid, Retyped(2), "--dry-run");

        result.ExpectReport(1, "refused");
        await app.ExpectAsync("V1", "12");
    }

    [Fact]
    public async Task A_changed_native_library_is_refused()
    {
        using var scratch = new TempFolder();
        var (old, next) = (scratch.Copy(Native(1), "old"), scratch.Copy(Native(2), "next"));
        await NativeCompiler.CompileAsync(scratch.Write("old.c", "int level(void) { return 1; }"), Path.Combine(old, "libgauge.so"));
        await NativeCompiler.CompileAsync(scratch.Write("next.c", "int level(void) { return 2; }"), Path.Combine(next, "libgauge.so"));
        using var app = await RunningApp.StartAsync(old);
        await app.ExpectAsync("V1", "1");

        var result = await ProteusCli.RunJsonAsync("apply", app.Pid, next);

        result.ExpectText("libgauge.so").ExpectError(1, "refused", "PRO2001");
        await app.ExpectAsync("V1", "1");
    }

    [Fact]
    public async Task A_changed_target_framework_is_refused()
    {
        var compiler = new ReleaseCompiler { Framework = Framework.Current with { Major = Framework.Current.Major + 1 } };
        using var shop = await OpenShopAsync();

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, compiler.Compile(Source("shop"), 2));

        result.ExpectError(1, "refused", "PRO2002");
        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Fact]
    public async Task An_update_goes_in_under_server_garbage_collection()
    {
        using var shop = await OpenShopAsync(environment: ("DOTNET_gcServer", "1"));

        await shop.UpdateAsync(Shop(2));

        await shop.ExpectAsync("V2", "2 at 20");
    }
}
