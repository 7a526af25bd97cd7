using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

/// <summary>What a release holds besides its assemblies.</summary>
public sealed class ReleaseFileTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_changed_runtime_setting_is_refused_by_name()
    {
        var next = scratch.Copy(Shop(2), "next");
        var settings = Framework.Current.RuntimeConfig.Replace("true", "true, \"System.GC.Server\": true", StringComparison.Ordinal);
        scratch.Write("next/app.runtimeconfig.json", settings);
        using var shop = await OpenShopAsync();

        var error = (await ProteusCli.RunJsonAsync("apply", shop.Pid, next)).ExpectError(1, "refused", "PRO2003");

        Assert.Equal("System.GC.Server", error.Text("member"));
        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Fact]
    public async Task A_satellite_assembly_may_be_rebuilt_but_not_changed()
    {
        var old = WithSatellite(1, "1.0", "Preis");

        (await ProteusCli.RunJsonAsync("diff", old, WithSatellite(2, "2.0", "Preis"))).ExpectReport(0, "applicable");
        (await ProteusCli.RunJsonAsync("diff", old, WithSatellite(3, "3.0", "Betrag"))).ExpectError(1, "refused", "PRO2004");
    }

    [Fact]
    public async Task Another_file_that_differs_is_named_and_not_copied()
    {
        var (old, next) = (scratch.Copy(Shop(1), "old"), scratch.Copy(Shop(2), "next"));
        var settings = scratch.Write("old/settings.json", "[1]");
        scratch.Write("next/settings.json", "[2]");
        using var shop = await OpenShopAsync(old);

        (await ProteusCli.RunAsync("apply", shop.Pid, next)).ExpectExit(0).ExpectText("PRO4005").ExpectText("settings.json");

        Assert.Equal("[1]", File.ReadAllText(settings));
        await shop.ExpectAsync("V2", "2 at 20");
    }

    private string WithSatellite(int release, string version, string text)
    {
        var folder = scratch.Copy(Shop(release), $"v{release}");
        var source = $"""[assembly: System.Reflection.AssemblyCulture("de"), System.Reflection.AssemblyVersion("{version}")]""";
        using var file = File.Create(Path.Combine(Directory.CreateDirectory(Path.Combine(folder, "de")).FullName, "app.resources.dll"));
        var core = MetadataReference.CreateFromFile(typeof(object).Assembly.Location);
        var result = CSharpCompilation
            .Create("app.resources", [CSharpSyntaxTree.ParseText(source)], [core], new(OutputKind.DynamicallyLinkedLibrary))
            .Emit(file, manifestResources: [new ResourceDescription("price", () => new MemoryStream(Encoding.UTF8.GetBytes(text)), isPublic: true)]);
        Assert.True(result.Success);
        return folder;
    }
}
