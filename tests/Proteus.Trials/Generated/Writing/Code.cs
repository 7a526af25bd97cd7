using Proteus.Trials.Generated.Model;

namespace Proteus.Trials.Generated.Writing;

/// <summary>Fragments of C# that several writers need.</summary>
internal static class Code
{
    public static string Lines(IEnumerable<string> lines) => string.Join('\n', lines);

    public static string Declare(Field field) => $"{field.Type.Name} {field.Name} = {field.Type.Initial.Replace("#", $"{field.Number}")};";

    public static string Show(Field field) => Show(field.Name, field.Type.AsText.Replace("@", field.Name));

    public static string Show(string label, string value) => $"""text.Append(" {label}=").Append({value});""";

    public static string Bump(Field field) => $"{field.Type.Bump.Replace("@", field.Name)};";

    /// <summary>Drops empty lines, and indents the rest by the braces that stand on lines of their own.</summary>
    public static string Indent(string source)
    {
        var depth = 0;
        List<string> lines = [];
        foreach (var line in source.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
        {
            depth -= line is "}" or "};" ? 1 : 0;
            lines.Add(new string(' ', 4 * depth) + line);
            depth += line is "{" ? 1 : 0;
        }

        return Lines(lines.Append(""));
    }
}
