using System.Text.RegularExpressions;

namespace Proteus.Tooling.Diff;

/// <summary>What two names suggest, where their uses leave a rename open.</summary>
internal static partial class NameWords
{
    private const int ShortestRoot = 4;
    private const int LongestEnding = 2;
    private const int ShortestMisspelling = 7;

    /// <summary>One is the other respelled, shortened or qualified: <c>Cancelled</c> and <c>Canceled</c>.</summary>
    public static bool AreAlike(string a, string b)
    {
        var first = Letters(a);
        var second = Letters(b);
        var prefix = first.AsSpan().CommonPrefixLength(second);
        var isOneLetterOff = first.Length == second.Length && first.Zip(second).Count(p => p.First != p.Second) <= 1;
        return (isOneLetterOff && first.Length >= ShortestRoot)
            || (prefix >= Math.Min(ShortestRoot, first.Length) && prefix + LongestEnding >= Math.Min(first.Length, second.Length));
    }

    /// <summary>One name in two conventions, or with a letter that was missing: <c>m_canceled</c> and <c>Cancelled</c>.</summary>
    public static bool AreOne(string a, string b)
    {
        var first = Letters(a);
        var second = Letters(b);
        var (shorter, longer) = first.Length < second.Length ? (first, second) : (second, first);
        var at = shorter.AsSpan().CommonPrefixLength(longer);
        var lacksLetter = at < shorter.Length && char.IsLetter(longer[at]) && longer.Remove(at, 1) == shorter;
        return shorter == longer || (lacksLetter && shorter.Length >= ShortestMisspelling);
    }

    /// <summary>Spelled code without the name in its strings, however they case and part its words.</summary>
    public static string WithoutLabel(string code, string name) =>
        Regex.Replace(code, $@"(?<=Ldstr [^;]*)\b{string.Join("[ _-]?", Split(name))}\b", "", RegexOptions.IgnoreCase);

    /// <summary>They name different units of measure, or only one names any.</summary>
    public static bool DifferInUnit(string a, string b) => !Units(a).SetEquals(Units(b));

    public static bool NameTwoUnits(string a, string b) => Sets.Conflict(Units(a), Units(b));

    /// <summary>The name but for its units: <c>idleMinutes</c> and <c>IdleInSeconds</c> give the same.</summary>
    public static string Quantity(string name) => string.Concat(Split(name).Where(w => w != "IN" && !Unit().IsMatch(w)));

    private static string Letters(string name) => string.Concat(Split(name));

    private static IEnumerable<string> Split(string name) =>
        Word().Matches(ScopePrefix().Replace(Names.SourceName(name), "")).Select(m => m.Value.ToUpperInvariant());

    private static HashSet<string> Units(string name) =>
        [
            .. Split(name)
                .Select(w => Unit().Match(w))
                .Where(m => m.Success)
                .Select(m => m.Groups.Values.Skip(1).First(g => g.Success))
                .Select(g => g.Name == "other" ? g.Value : g.Name),
        ];

    [GeneratedRegex("^[mst]_")]
    private static partial Regex ScopePrefix();

    [GeneratedRegex(@"\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\d+")]
    private static partial Regex Word();

    [GeneratedRegex(
        "^((?<ms>MS|MSEC|MILLIS|MILLISECONDS)|(?<s>SECS?|SECONDS)|(?<min>MINS|MINUTES)|(?<percent>PCT|PERCENT|PERCENTAGE)"
            + "|(?<other>NANOS|MICROS|TICKS|HOURS|DAYS|UTC|BITS|BYTES|[KMG]B|CENTS|KM|METERS|MILES|KG|GRAMS"
            + "|CELSIUS|FAHRENHEIT|DEGREES|RADIANS))$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Unit();
}
