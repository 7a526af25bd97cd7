namespace Proteus.Tests.Harness;

/// <summary>A small program with all of its releases and expectations. <c>tests/cases/README.md</c> gives the format.</summary>
/// <param name="Source">The path of the program's own file.</param>
/// <param name="Libraries">The paths of its libraries' files, each of which may use those before it.</param>
/// <param name="Before">What the probe answers on the first release.</param>
/// <param name="Steps">The commands to run, in order.</param>
internal sealed record CaseFile(string Source, IReadOnlyList<string> Libraries, string Before, IReadOnlyList<Step> Steps)
{
    /// <summary>Its releases go through the update compiler, and <c>proteus run</c> starts it.</summary>
    public bool IsPrepared => CaseHeader.Has(Source, "prepared");

    public bool UsesApi =>
        IsPrepared
        || Libraries
            .Append(Source)
            .Any(file =>
                File.ReadAllText(file) is var text
                && (
                    text.Contains("Update.", StringComparison.Ordinal)
                    || text.Contains("using Proteus;", StringComparison.Ordinal)
                    || text.Contains("Proteus.Canaries", StringComparison.Ordinal)
                )
            );

    /// <summary>The cases in a folder of <c>tests/cases</c>, as <c>folder/name</c>.</summary>
    public static IEnumerable<string> NamesIn(string folder) =>
        Directory
            .GetFiles(Path.Combine(Repository.Cases, folder), "*.cs")
            .Select(path => Path.GetFileNameWithoutExtension(path))
            .Where(name => !name.Contains('.'))
            .Order(StringComparer.Ordinal)
            .Select(name => $"{folder}/{name}");

    public static CaseFile Named(string name) => Load(Path.Combine(Repository.Cases, name + ".cs"));

    public static CaseFile Load(string path)
    {
        var libraries = Directory
            .GetFiles(Path.GetDirectoryName(path)!, Path.GetFileNameWithoutExtension(path) + ".*.cs")
            .Where(file => !Path.GetFileName(file).Contains(".transformers.", StringComparison.Ordinal))
            .Order(StringComparer.Ordinal);
        return new(path, [.. libraries], CaseHeader.Values(path, "before").Single(), ReadSteps(path));
    }

    private static List<Step> ReadSteps(string path)
    {
        var steps = new List<Step>();
        var release = 1;
        foreach (var (key, value) in CaseHeader.Read(path))
        {
            switch (key)
            {
                case "after" or "refused":
                    Add(new(++release, Refused: key == "refused", value));
                    break;
                case "revert" or "revert-refused":
                    Add(new(Release: null, Refused: key == "revert-refused", value));
                    break;
                case "says":
                    steps[^1] = steps[^1] with { Says = [.. steps[^1].Says, value] };
                    break;
                case "never":
                    steps[^1] = steps[^1] with { Never = [.. steps[^1].Never, value] };
                    break;
                case "flags":
                    steps[^1] = steps[^1] with { Flags = value.Split(' ') };
                    break;
                case "heap-scans":
                    steps[^1] = steps[^1] with { HeapScans = value };
                    break;
                case "before" or "resource":
                    break;
                default:
                    throw new FormatException($"{path}: unknown header line '{key}'.");
            }
        }

        return steps;

        void Add(Step step) => steps.Add(step with { Transformers = FindTransformers(path, steps.Count + 1) });
    }

    private static string? FindTransformers(string path, int step)
    {
        string[] extensions = step == 1 ? ["transformers.cs", "transformers.1.cs"] : [$"transformers.{step}.cs"];
        return extensions.Select(extension => Path.ChangeExtension(path, extension)).SingleOrDefault(File.Exists);
    }
}
