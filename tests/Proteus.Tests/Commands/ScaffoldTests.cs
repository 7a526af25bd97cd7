using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

public class ScaffoldTests
{
    [Fact]
    public async Task A_stub_is_refused_until_it_is_filled()
    {
        using var scratch = new TempFolder();
        using var app = await RunningApp.StartAsync(Retyped(1));
        var stubs = await ScaffoldAsync(scratch);

        (await ProteusCli.RunJsonAsync("apply", app.Pid, Retyped(2), "--transformers", stubs)).ExpectError(1, "refused", "PRO2018");
        await app.ExpectAsync("V1", "12");

        File.WriteAllText(stubs, File.ReadAllText(stubs).Replace("Transform.Unfilled<Mass>()", "new Mass(old.Weight, \"g\")", StringComparison.Ordinal));
        (await ProteusCli.RunJsonAsync("apply", app.Pid, Retyped(2), "--transformers", stubs)).ExpectReport(0, "applied");
        await app.ExpectAsync("V2", "Mass { Amount = 12, Unit = g }");
    }

    [Fact]
    public async Task The_project_builds()
    {
        using var scratch = new TempFolder();
        var project = Path.ChangeExtension(await ScaffoldAsync(scratch), ".csproj");

        using var build = new RunningCommand("dotnet", ["build", project, "--disable-build-servers"], TimeSpan.FromMinutes(3));

        (await build.Result).ExpectExit(0);
    }

    [Fact]
    public async Task A_transformer_is_never_written_over()
    {
        using var scratch = new TempFolder();
        var filled = scratch.Write("Transformers.cs", "// filled");

        (await ProteusCli.RunJsonAsync("diff", Retyped(1), Retyped(2), "--scaffold", scratch.Root)).ExpectBadInput("PRO1001");

        Assert.Equal("// filled", File.ReadAllText(filled));
    }

    /// <returns>The path of the stubs.</returns>
    private static async Task<string> ScaffoldAsync(TempFolder scratch)
    {
        var result = await ProteusCli.RunJsonAsync("diff", Retyped(1), Retyped(2), "--scaffold", scratch.Root);
        Assert.Contains(scratch.PathOf("Transformers.cs"), result.ExpectReport(1, "refused").Items("files").Select(file => file.ToString()));
        return scratch.PathOf("Transformers.cs");
    }
}
