using System.Text.RegularExpressions;

namespace Proteus.Tests.Harness;

/// <summary>Reads the <c>// key: value</c> lines at the top of a case's files.</summary>
internal static partial class CaseHeader
{
    public static IReadOnlyList<(string Key, string Value)> Read(string path) =>
    [
        .. Lines(path)
            .Select(line => Directive().Match(line))
            .Where(match => match.Success)
            .Select(match => (match.Groups[1].Value, match.Groups[2].Value)),
    ];

    public static IEnumerable<string> Values(string path, string key) =>
        Read(path).Where(line => line.Key == key).Select(line => line.Value);

    /// <summary>Whether the header has a line that is only this word.</summary>
    public static bool Has(string path, string word) => Lines(path).Contains($"// {word}");

    private static IEnumerable<string> Lines(string path) =>
        File.ReadLines(path).TakeWhile(line => line.StartsWith("//", StringComparison.Ordinal));

    [GeneratedRegex("^// ([a-z-]+): (.*)$")]
    private static partial Regex Directive();
}
