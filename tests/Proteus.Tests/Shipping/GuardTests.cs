using Proteus.Tests.Commands;
using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Shipping;

/// <summary><c>--health</c>, <c>--only</c>, and the check of a patch's imports.</summary>
public sealed class GuardTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_release_that_fails_its_health_check_is_reverted_and_not_persisted(bool isWell)
    {
        var home = scratch.Copy(Stock(1), "home");
        using var app = await RunningApp.StartAsync(home, ("PORT_FILE", scratch.PathOf("url")), (isWell ? "WELL" : "ILL", "1"));
        await app.ExpectAsync("V1", "1 of 1");

        var result = await ProteusCli.RunJsonAsync(
            "apply",
            app.Pid,
            Stock(2),
            "--persist",
            "--health",
            await File.ReadAllTextAsync(scratch.PathOf("url")),
            "--health-timeout",
            isWell ? "30" : "0"
        );

        _ = isWell ? result.ExpectReport(0, "applied") : result.ExpectError(1, "refused", "PRO2026");
        await app.ExpectAsync(isWell ? "V2" : "V1", isWell ? "2 of 2" : "2 of 1");
        Assert.Equal(
            await File.ReadAllBytesAsync(Path.Combine(Stock(isWell ? 2 : 1), "app.dll")),
            await File.ReadAllBytesAsync(Path.Combine(home, "app.dll"))
        );
    }

    [Fact]
    public async Task A_health_command_is_told_the_process_and_may_not_hang()
    {
        using var shop = await OpenShopAsync();

        (await ProteusCli.RunAsync("apply", shop.Pid, Shop(2), "--health", "sleep 100", "--health-timeout", "0"))
            .ExpectExit(1)
            .ExpectText("did not end in time")
            .ExpectText("Reverted");
        await shop.ExpectAsync("V1", "2 at 10");
        (await ProteusCli.RunAsync("apply", shop.Pid, Shop(2), "--health", $"test $PROTEUS_PID = {shop.Pid}")).ExpectExit(0);
        await shop.ExpectAsync("V2", "3 at 20");
    }

    [Fact]
    public async Task A_failed_check_whose_revert_would_lose_data_leaves_the_new_release_and_says_so()
    {
        var transformer = scratch.Write(
            "t.cs",
            """static class T { [Transformer] static void Up(Old.Parcel old, Parcel now) => now.Weight = new(old.Weight, "g"); }"""
        );
        using var app = await RunningApp.StartAsync(Retyped(1));

        (
            await ProteusCli.RunJsonAsync(
                "apply",
                app.Pid,
                Retyped(2),
                "--transformers",
                transformer,
                "--health",
                "false",
                "--health-timeout",
                "0"
            )
        ).ExpectError(4, "fault", "PRO9002");

        await app.ExpectAsync("V2", "Mass { Amount = 12, Unit = g }");
    }

    [Fact]
    public async Task Only_bounds_an_update_by_assemblies_and_namespaces()
    {
        using var shop = await OpenShopAsync();
        using var stock = await RunningApp.StartAsync(Stock(1));

        Assert.Equal(
            "Catalogue.Price()",
            (await ProteusCli.RunJsonAsync("apply", shop.Pid, Shop(2), "--only", "app")).ExpectError(1, "refused", "PRO2027").Text("member")
        );
        await shop.ExpectAsync("V1", "2 at 10");
        (await ProteusCli.RunAsync("apply", shop.Pid, Shop(2), "--only", "app, lib")).ExpectExit(0);

        foreach (var (only, outside) in new[] { ("Stock", 0), ("Stock.Care", 1), ("Sto", 2) })
        {
            var members = (await ProteusCli.RunJsonAsync("apply", stock.Pid, Stock(2), "--only", only))
                .Json.Items("diagnostics")
                .Where(d => d.Text("code") == "PRO2027")
                .Select(d => d.Text("member"));
            Assert.Equal(
                outside,
                members.Where(m => m.StartsWith("Stock.", StringComparison.Ordinal)).Select(m => m.Split('.')[1]).Distinct().Count()
            );
        }
    }

    [Fact]
    public async Task A_patch_that_imports_what_the_process_lacks_is_refused_before_it_is_sent()
    {
        var next = scratch.Copy(Shop(2), "next");
        using (var module = Mono.Cecil.ModuleDefinition.ReadModule(Path.Combine(Shop(2), "lib.dll")))
        {
            var missing = new Mono.Cecil.MethodReference(
                "Absent",
                module.TypeSystem.Int32,
                new Mono.Cecil.TypeReference("System", "Math", module, module.TypeSystem.CoreLibrary)
            );
            var first = module.GetType("Catalogue").Methods[0].Body.Instructions[0];
            (first.OpCode, first.Operand) = (Mono.Cecil.Cil.OpCodes.Call, missing);
            module.Write(Path.Combine(next, "lib.dll"));
        }

        using var shop = await OpenShopAsync();

        Assert.Equal(
            "System.Math.Absent",
            (await ProteusCli.RunJsonAsync("apply", shop.Pid, next)).ExpectError(1, "refused", "PRO2016").Text("member")
        );
        await shop.ExpectAsync("V1", "2 at 10");
    }
}
