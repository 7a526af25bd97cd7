namespace Proteus.Trials.Harness;

/// <summary>Shortens long answers for a report.</summary>
internal static class Excerpts
{
    private const int Length = 300;
    private const int Lead = 60;

    /// <summary>Shows both answers from just before their first difference.</summary>
    public static string[] Compare(string expected, string actual)
    {
        var start = Math.Max(0, actual.AsSpan().CommonPrefixLength(expected) - Lead);
        return [$"expected: {From(expected, start)}", $"actual:   {From(actual, start)}"];
    }

    private static string From(string text, int start)
    {
        var end = Math.Min(text.Length, start + Length);
        return $"{(start > 0 ? "…" : "")}{text[start..end]}{(end < text.Length ? "…" : "")}";
    }
}
