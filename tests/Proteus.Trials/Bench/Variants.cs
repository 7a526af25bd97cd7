using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Mono.Cecil;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Bench;

/// <summary>Makes other builds of a release from its assemblies, since a package's source is not at hand.</summary>
internal static class Variants
{
    private const string Api = "Proteus.Api.dll";

    private static readonly Lazy<string> Tools = new(() =>
    {
        Tool.Dotnet("build", Path.Combine(Workspace.Root, "src", "Proteus.AspNetCore"), "--configuration", "Release");
        return Path.Combine(Workspace.Root, "artifacts", "bin");
    });

    /// <summary>For a project file. The build's id makes a changed library a changed project.</summary>
    public static string PackageReferences =>
        string.Concat(
            Directory
                .GetFiles(Path.Combine(Tools.Value, "Proteus.AspNetCore", "release"), "Proteus.*.dll")
                .Select(file => $"""<ItemGroup Label="{File.GetLastWriteTimeUtc(file).Ticks}"><Reference Include="{System.Security.SecurityElement.Escape(file)}" /></ItemGroup>""")
        );

    /// <summary>As the update compiler leaves it.</summary>
    public static string Prepared(string release, Func<string, bool> isOwn)
    {
        var folder = Copy(release, "prepared");
        File.Copy(Path.Combine(Tools.Value, "Proteus.Api", "release", Api), Path.Combine(folder, Api));
        var dependencies = Directory.GetFiles(folder, "*.deps.json").Single();
        var root = JsonNode.Parse(File.ReadAllText(dependencies))!;
        root["targets"]!.AsObject().Last().Value!.AsObject().First().Value!["runtime"]![Api] = new JsonObject();
        File.WriteAllText(dependencies, root.ToJsonString());

        string[] references =
        [
            .. Directory.GetFiles(release, "*.dll"),
            Path.Combine(folder, Api),
            .. Directory.GetFiles(RuntimeEnvironment.GetRuntimeDirectory(), "*.dll"),
        ];
        foreach (var name in Own(release, isOwn))
        {
            var arguments = Path.Combine(folder, "arguments.txt");
            File.WriteAllLines(arguments, [Path.Combine(release, name), Path.Combine(folder, name), .. references]);
            Tool.Dotnet(Path.Combine(Tools.Value, "Proteus.Compiler", "release", "Proteus.Compiler.dll"), arguments);
            File.Delete(arguments);
        }

        return folder;
    }

    /// <summary>With the JIT's optimizations off, as Hot Reload needs. A real Debug build also has slower IL.</summary>
    public static string Unoptimized(string release, Func<string, bool> isOwn)
    {
        var folder = Copy(release, "unoptimized");
        using var resolver = new DefaultAssemblyResolver();
        resolver.AddSearchDirectory(release);
        foreach (var name in Own(release, isOwn))
        {
            using var assembly = AssemblyDefinition.ReadAssembly(
                Path.Combine(release, name),
                new ReaderParameters { AssemblyResolver = resolver }
            );
            var modes = assembly.CustomAttributes.Single(a => a.AttributeType.Name == nameof(DebuggableAttribute)).ConstructorArguments;
            modes[0] = new CustomAttributeArgument(
                modes[0].Type,
                (int)(DebuggableAttribute.DebuggingModes.Default | DebuggableAttribute.DebuggingModes.DisableOptimizations)
            );
            assembly.Write(Path.Combine(folder, name));
        }

        return folder;
    }

    private static IEnumerable<string> Own(string release, Func<string, bool> isOwn) =>
        Directory.GetFiles(release, "*.dll").Select(f => Path.GetFileName(f)).Where(isOwn);

    private static string Copy(string release, string variant)
    {
        var folder = Workspace.EmptyFolder(
            "releases",
            variant,
            Path.GetFileName(Path.GetDirectoryName(release))!,
            Path.GetFileName(release)
        );
        if (Tool.Run("cp", ["-r", $"{release}/.", folder], TimeSpan.FromMinutes(1)) is { ExitCode: not 0 } failed)
        {
            throw new TrialException(failed.Errors);
        }

        return folder;
    }
}
