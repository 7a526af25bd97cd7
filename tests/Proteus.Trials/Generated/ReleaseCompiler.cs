using System.Runtime.InteropServices;
using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Generated;

/// <summary>Compiles sources into a release folder, as a Release build would, without the cost of MSBuild.</summary>
internal static class ReleaseCompiler
{
    public const string Assembly = "Pairs.dll";

    private const string RuntimeConfig = """
        {
          "runtimeOptions": {
            "tfm": "net10.0",
            "framework": { "name": "Microsoft.NETCore.App", "version": "10.0.0" },
            "configProperties": { "System.Globalization.Invariant": true }
          }
        }
        """;

    private const string Attributes = """[assembly: System.Runtime.Versioning.TargetFramework(".NETCoreApp,Version=v10.0")]""";

    private static readonly Lazy<MetadataReference[]> References = new(FindReferences);

    /// <summary>Writes the sources into the folder too, and returns it.</summary>
    public static string Compile(string folder, IEnumerable<(string Name, string Text)> sources)
    {
        var trees = sources.Append((Name: "AssemblyInfo", Text: Attributes)).Select(source =>
        {
            var file = Path.Combine(folder, $"{source.Name}.cs");
            File.WriteAllText(file, source.Text, Encoding.UTF8);
            return CSharpSyntaxTree.ParseText(source.Text, path: file, encoding: Encoding.UTF8);
        });
        var options = new CSharpCompilationOptions(OutputKind.ConsoleApplication, optimizationLevel: OptimizationLevel.Release, deterministic: true);
        var compilation = CSharpCompilation.Create(Path.GetFileNameWithoutExtension(Assembly), trees, References.Value, options);

        var assembly = Path.Combine(folder, Assembly);
        File.WriteAllText(Path.ChangeExtension(assembly, ".runtimeconfig.json"), RuntimeConfig);
        using var image = File.Create(assembly);
        using var symbols = File.Create(Path.ChangeExtension(assembly, ".pdb"));
        var result = compilation.Emit(image, symbols, options: new EmitOptions(debugInformationFormat: DebugInformationFormat.PortablePdb));
        return result.Success
            ? folder
            : throw new TrialException($"A generated program does not compile: {result.Diagnostics.First(each => each.Severity == DiagnosticSeverity.Error)}");
    }

    /// <summary>The SDK's reference assemblies, so that the output names the framework as any build does.</summary>
    private static MetadataReference[] FindReferences()
    {
        var packs = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", "packs", "Microsoft.NETCore.App.Ref"));
        var pack = (Directory.Exists(packs) ? Directory.GetDirectories(packs, "10.*").Max(StringComparer.Ordinal) : null)
            ?? throw new TrialException($"The .NET 10 reference assemblies are not in {packs}.");
        return [.. Directory.GetFiles(Path.Combine(pack, "ref", "net10.0"), "*.dll").Select(file => MetadataReference.CreateFromFile(file))];
    }
}
