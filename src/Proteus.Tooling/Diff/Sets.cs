namespace Proteus.Tooling.Diff;

internal static class Sets
{
    /// <summary>Something was exchanged, and not only added or only taken away.</summary>
    public static bool Conflict(IReadOnlySet<string> a, IReadOnlySet<string> b) => !a.IsSubsetOf(b) && !b.IsSubsetOf(a);

    public static bool AreApart(IReadOnlySet<string> a, IReadOnlySet<string> b) => a.Count > 0 && b.Count > 0 && !a.Overlaps(b);

    public static string Text(IEnumerable<string> items) => string.Join('\n', items.Order(StringComparer.Ordinal));
}
