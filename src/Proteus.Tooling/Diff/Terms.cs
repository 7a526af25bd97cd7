using System.Text.RegularExpressions;

namespace Proteus.Tooling.Diff;

/// <summary>What some code says, calls and touches. Most short functions have one shape, so these tell them apart.</summary>
internal sealed partial class Terms(Spelling spelling)
{
    public HashSet<string> Words { get; } = [];

    public HashSet<string> Calls { get; } = [];

    public HashSet<string> Fields { get; } = [];

    public static IEnumerable<string> WordsOf(Instruction instruction) =>
        Word().Matches(instruction.Operand as string ?? "").Select(m => m.Value.ToUpperInvariant());

    public void Add(Instruction instruction)
    {
        if (instruction.Operand is string)
        {
            Words.UnionWith(WordsOf(instruction));
        }
        else if (instruction.Operand is MethodReference callee && IsTelling(callee))
        {
            Calls.Add(spelling.Of(callee));
        }
        else if (instruction.Operand is FieldReference field && World.Of(field)?.Find(field) is { } own && !Names.IsGenerated(own))
        {
            Fields.Add(spelling.Of(field));
        }
    }

    /// <summary>They share no word, or no call.</summary>
    public bool AreAboutOtherThings(Terms other) => Sets.AreApart(Words, other.Words) || Sets.AreApart(Calls, other.Calls);

    /// <summary>They call and touch just the same, and at most their wording differs.</summary>
    public bool HaveOneSubject(Terms other) =>
        Calls.Count + Fields.Count > 0
        && Calls.SetEquals(other.Calls)
        && Fields.SetEquals(other.Fields)
        && !Sets.Conflict(Words, other.Words);

    /// <summary>Each has a word, a call or a field that the other lacks.</summary>
    public bool Conflict(Terms other) =>
        Sets.Conflict(Words, other.Words) || Sets.Conflict(Calls, other.Calls) || Sets.Conflict(Fields, other.Fields);

    [GeneratedRegex(@"\p{L}+")]
    private static partial Regex Word();

    /// <summary>Not an accessor, nor what the compiler calls to build a string or to await.</summary>
    private static bool IsTelling(MethodReference callee)
    {
        var owner = callee.DeclaringType.GetElementType();
        while (owner.DeclaringType != null)
        {
            owner = owner.DeclaringType;
        }

        return !callee.Name.StartsWith("get_", StringComparison.Ordinal)
            && (
                World.Of(callee)?.Find(callee) is { } own
                    ? !Names.IsGenerated(own)
                    : owner.Namespace is not ("System" or "System.Runtime.CompilerServices" or "System.Threading.Tasks")
            );
    }
}
