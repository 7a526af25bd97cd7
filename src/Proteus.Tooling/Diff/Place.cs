namespace Proteus.Tooling.Diff;

/// <summary>What sets one spot in a method apart from its like, in words that edits elsewhere leave alone.</summary>
internal sealed class Place
{
    /// <summary>The names that it goes by: a key, a route, a case's string, type or enum member, a field.</summary>
    public HashSet<string> Labels { get; } = [];

    /// <summary>The cases that it lies in. An enum's is given by name and by number, since either may change alone.</summary>
    public HashSet<string> CaseLabels { get; } = [];

    /// <summary>The plain numbers of the cases that it lies in. A constant can be renumbered, so they weigh less.</summary>
    public HashSet<string> Cases { get; } = [];

    /// <summary>The other tests that lead to it, each after a sign that says how it came out.</summary>
    public HashSet<string> Tests { get; } = [];

    /// <summary>The lesser arguments beside it, which may be keys or may be settings.</summary>
    public HashSet<string> Details { get; } = [];

    public string Text => string.Join("\n\n", Sets.Text(Labels), Sets.Text(Cases), Sets.Text(Tests), Sets.Text(Details));

    /// <summary>It serves another key or case, or the other outcome of a test.</summary>
    public bool Contradicts(Place other) =>
        Sets.Conflict(Labels, other.Labels)
        || Sets.Conflict(Cases, other.Cases)
        || Tests.Except(other.Tests).Select(Opposite).Any(t => other.Tests.Contains(t) && !Tests.Contains(t));

    public static string Opposite(string test) => (test[0] == '+' ? '-' : '+') + test[1..];
}
