using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;
using Proteus.Tooling.Compiler;

namespace Proteus.Tests.Harness;

/// <summary>Turns a case into release folders like those of a Release build, cached by content.</summary>
internal sealed record ReleaseCompiler
{
    /// <summary>Part of the cache key: raise it after changing how a release is compiled.</summary>
    private const int Revision = 2;

    private const string Usings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Runtime.CompilerServices;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private static readonly string Api = typeof(Update).Assembly.Location;
    private static readonly string WebApi = typeof(Microsoft.Extensions.DependencyInjection.ProteusServiceCollectionExtensions)
        .Assembly
        .Location;
    private static readonly string Cache = Path.Combine(Repository.Root, "artifacts", "cases");
    private static readonly ConcurrentDictionary<string, MetadataReference[]> FrameworkReferences = new();
    private static readonly Lock CacheLock = new();

    public static ReleaseCompiler Default { get; } = new();

    public static ReleaseCompiler Web { get; } = new() { Host = Path.Combine(Repository.Cases, "Web.cs"), Framework = Framework.Web };

    public static ReleaseCompiler Bare { get; } = new() { Host = Path.Combine(Repository.Cases, "Bare.cs") };

    public static ReleaseCompiler Asked { get; } = new() { Host = Path.Combine(Repository.Cases, "Asked.cs") };

    /// <summary>The file that is compiled into every program.</summary>
    public string Host { get; init; } = Path.Combine(Repository.Cases, "Host.cs");

    public string ProgramName { get; init; } = "app";

    public Framework Framework { get; init; } = Framework.Current;

    /// <returns>The release's folder, which is shared between tests and must not be changed.</returns>
    public string Compile(CaseFile program, int release)
    {
        var folder = Path.Combine(Cache, $"{Path.GetFileNameWithoutExtension(program.Source)}-{Hash(program)}", $"v{release}");
        lock (CacheLock)
        {
            if (!Directory.Exists(folder))
            {
                // The rename keeps an interrupted run from leaving half a release in the cache.
                var draft = Directory.CreateDirectory($"{folder}.{Environment.ProcessId}").FullName;
                WriteRelease(program, $"V{release}", draft);
                Directory.Move(draft, folder);
            }
        }

        return folder;
    }

    /// <summary>Compiles past the cache, for a program that a test has just written.</summary>
    /// <returns>The folder.</returns>
    public string CompileInto(CaseFile program, int release, string folder)
    {
        WriteRelease(program, $"V{release}", Directory.CreateDirectory(folder).FullName);
        return folder;
    }

    private static string[] PackagesOf(CaseFile program) =>
        File.ReadAllText(program.Source).Contains("AddProteus", StringComparison.Ordinal) ? [Api, WebApi]
        : File.ReadAllText(program.Source).Contains("using Proteus.Loading;", StringComparison.Ordinal) ? [typeof(Proteus.Loading.Plugin).Assembly.Location]
        : program.UsesApi ? [Api]
        : [];

    private string Hash(CaseFile program)
    {
        string[] files = [Host, program.Source, .. program.Libraries];
        string[] inputs =
        [
            $"{Revision} {typeof(CSharpCompilation).Assembly.FullName} {ProgramName} {Framework.Major}",
            .. PackagesOf(program).Select(file => Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)))),
            program.IsPrepared ? $"{typeof(UpdateCompiler).Module.ModuleVersionId}" : "",
            Usings,
            Framework.RuntimeConfig,
            .. files,
            .. files.Select(File.ReadAllText),
        ];
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', inputs))))[..12];
    }

    private void WriteRelease(CaseFile program, string symbol, string folder)
    {
        List<MetadataReference> references = [.. FrameworkReferences.GetOrAdd(Framework.References, ReadReferences)];
        foreach (var package in PackagesOf(program))
        {
            File.Copy(package, Path.Combine(folder, Path.GetFileName(package)), overwrite: true);
            references.Add(MetadataReference.CreateFromFile(package));
        }

        foreach (var library in program.Libraries.Where(library => IsPartOf(library, symbol)))
        {
            var name = Path.GetFileName(library).Split('.')[1];
            var compilation = Parse(
                name,
                OutputKind.DynamicallyLinkedLibrary,
                [library],
                CaseHeader.Has(library, "package") ? [] : [BuildOf(library, symbol)]
            );
            references.Add(Emit(compilation.AddReferences(references), Resources(library, symbol), folder));
        }

        var warmsUp = File.ReadAllText(program.Source).Contains("partial void Hot()", StringComparison.Ordinal);
        var app = Parse(ProgramName, OutputKind.ConsoleApplication, [Host, program.Source], warmsUp ? [symbol, "WARM_UP"] : [symbol]);
        Emit(app.AddReferences(references), Resources(program.Source, symbol), folder);
        File.WriteAllText(Path.Combine(folder, $"{ProgramName}.runtimeconfig.json"), Framework.RuntimeConfig);
        if (program.Libraries.Any(library => CaseHeader.Has(library, "package")))
        {
            WriteDependencies(program, folder);
        }

        if (program.IsPrepared)
        {
            Prepare(folder);
        }
    }

    /// <summary>Only this file tells a package from the program's own projects.</summary>
    private void WriteDependencies(CaseFile program, string folder)
    {
        var parts = program
            .Libraries.Select(library =>
                (Name: Path.GetFileName(library).Split('.')[1], Type: CaseHeader.Has(library, "package") ? "package" : "project")
            )
            .Append((Name: ProgramName, Type: "project"))
            .ToList();
        var file = new
        {
            runtimeTarget = new { name = "any" },
            targets = new
            {
                any = parts.ToDictionary(
                    p => $"{p.Name}/1.0.0",
                    p => new { runtime = new Dictionary<string, object> { [$"{p.Name}.dll"] = new() } }
                ),
            },
            libraries = parts.ToDictionary(
                p => $"{p.Name}/1.0.0",
                p => new
                {
                    type = p.Type,
                    serviceable = false,
                    sha512 = "",
                }
            ),
        };
        File.WriteAllText(Path.Combine(folder, $"{ProgramName}.deps.json"), System.Text.Json.JsonSerializer.Serialize(file));
    }

    /// <summary>Does what the package's build step does, to each of the release's own assemblies.</summary>
    private void Prepare(string folder)
    {
        using var scratch = new TempFolder();
        var compiled = Directory.GetFiles(scratch.Copy(folder, "compiled"), "*.dll");
        foreach (var assembly in compiled.Where(file => !Path.GetFileName(file).StartsWith("Proteus.", StringComparison.Ordinal)))
        {
            string[] references = [.. Directory.GetFiles(Framework.References, "*.dll"), .. compiled.Except([assembly])];
            var diagnostics = UpdateCompiler.Prepare(assembly, Path.Combine(folder, Path.GetFileName(assembly)), references);
            Assert.DoesNotContain(diagnostics, diagnostic => diagnostic.IsError);
        }
    }

    private CSharpCompilation Parse(string name, OutputKind kind, string[] files, string[] symbols)
    {
        var syntax = new CSharpParseOptions(LanguageVersion.Latest, preprocessorSymbols: symbols);
        var trees = files
            .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file), syntax, file, Encoding.UTF8))
            .Append(CSharpSyntaxTree.ParseText(Usings + Framework.Attribute, syntax, "Generated.cs", Encoding.UTF8));
        var options = new CSharpCompilationOptions(
            kind,
            optimizationLevel: OptimizationLevel.Release,
            allowUnsafe: true,
            deterministic: true,
            nullableContextOptions: NullableContextOptions.Enable
        );
        return CSharpCompilation.Create(name, trees, options: options);
    }

    private static PortableExecutableReference Emit(
        CSharpCompilation compilation,
        IEnumerable<ResourceDescription> resources,
        string folder
    )
    {
        using MemoryStream image = new(),
            symbols = new();
        var options = new EmitOptions(debugInformationFormat: DebugInformationFormat.PortablePdb);
        var result = compilation.Emit(image, symbols, manifestResources: resources, options: options);
        if (!result.Success)
        {
            var errors = result.Diagnostics.Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
            var defined = string.Join(' ', compilation.SyntaxTrees[0].Options.PreprocessorSymbolNames);
            throw new InvalidOperationException($"The case does not compile with {defined}:\n{string.Join('\n', errors)}");
        }

        File.WriteAllBytes(Path.Combine(folder, $"{compilation.AssemblyName}.dll"), image.ToArray());
        File.WriteAllBytes(Path.Combine(folder, $"{compilation.AssemblyName}.pdb"), symbols.ToArray());
        return MetadataReference.CreateFromImage(image.ToArray());
    }

    private static MetadataReference[] ReadReferences(string folder) =>
        [.. Directory.GetFiles(folder, "*.dll").Order(StringComparer.Ordinal).Select(file => MetadataReference.CreateFromFile(file))];

    /// <summary>The symbol is part of an assembly's identity, so only the same one gives the same bytes.</summary>
    private static string BuildOf(string library, string symbol) =>
        CaseHeader.Values(library, "last").FirstOrDefault(last => string.CompareOrdinal(last, symbol) < 0) ?? symbol;

    private static bool IsPartOf(string library, string symbol) =>
        CaseHeader.Values(library, "only").All(symbols => symbols.Split(' ').Contains(symbol));

    private static IEnumerable<ResourceDescription> Resources(string source, string symbol) =>
        from line in CaseHeader.Values(source, "resource")
        let words = line.Split(' ', 3)
        where words[0] == symbol
        select new ResourceDescription(words[1], () => new MemoryStream(ResourceBytes(words[1], words[2])), isPublic: true);

    private static byte[] ResourceBytes(string name, string text)
    {
        if (!name.EndsWith(".resources", StringComparison.Ordinal))
        {
            return Encoding.UTF8.GetBytes(text);
        }

        var bytes = new MemoryStream();
        using (var writer = new System.Resources.ResourceWriter(bytes))
        {
            writer.AddResource("Text", text);
        }

        return bytes.ToArray();
    }
}
