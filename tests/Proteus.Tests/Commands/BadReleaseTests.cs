using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

public sealed class BadReleaseTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public Task A_folder_that_does_not_exist_is_rejected() => ExpectRejectedAsync(scratch.PathOf("absent"), "PRO1008", "absent");

    [Fact]
    public Task A_folder_of_another_program_is_rejected() =>
        ExpectRejectedAsync(new ReleaseCompiler { ProgramName = "other" }.Compile(Source("retyped"), 1), "PRO1009", "app");

    [Theory]
    [InlineData("app.dll", 50)]
    [InlineData("lib.dll", 10)]
    [InlineData("lib.dll", 0)]
    public Task A_truncated_assembly_is_rejected(string file, int percentKept)
    {
        var next = scratch.Copy(Shop(2), "next");
        using (var assembly = File.OpenWrite(Path.Combine(next, file)))
        {
            assembly.SetLength(assembly.Length * percentKept / 100);
        }

        return ExpectRejectedAsync(next, "PRO1010", file);
    }

    [Fact]
    public Task A_missing_assembly_is_rejected()
    {
        var next = scratch.Copy(Shop(2), "next");
        File.Delete(Path.Combine(next, "lib.dll"));

        return ExpectRejectedAsync(next, "PRO1011", "lib");
    }

    [Fact]
    public async Task A_transformer_that_does_not_compile_is_rejected_with_its_file_and_line()
    {
        var transformers = scratch.Write("Upgrades.cs", """
            using Proteus;
            static class Upgrades
            {
                [Transformer] static void Upgrade(Old.Parcel old, Parcel now) => now.Weight = old.Volume;
            }
            """);
        using var app = await RunningApp.StartAsync(Retyped(1));

        var result = await ProteusCli.RunJsonAsync("apply", app.Pid, Retyped(2), "--transformers", transformers);

        var error = result.ExpectBadInput("PRO1014");
        Assert.Equal(("Upgrades.cs", "4"), (Path.GetFileName(error.Text("file")), error.Text("line")));
        await app.ExpectAsync("V1", "12");
    }

    private static async Task ExpectRejectedAsync(string release, string code, string culprit)
    {
        using var shop = await OpenShopAsync();

        var result = await ProteusCli.RunJsonAsync("apply", shop.Pid, release);

        result.ExpectText(culprit).ExpectBadInput(code);
        await shop.ExpectAsync("V1", "2 at 10");
    }
}
