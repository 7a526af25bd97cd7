namespace Proteus.Tooling.Diagnostics;

/// <summary>Turns of phrase that several messages share.</summary>
internal static class Words
{
    /// <summary>The first few, and how many more there are.</summary>
    public static string Some(IReadOnlyCollection<string> items, int most) =>
        $"{string.Join(", ", items.Take(most))}{(items.Count > most ? $" and {items.Count - most} more" : "")}";
}
