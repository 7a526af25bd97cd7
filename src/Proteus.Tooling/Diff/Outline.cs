using System.Text;
using System.Text.RegularExpressions;

namespace Proteus.Tooling.Diff;

/// <summary>Code without the compiler's numbering, with all the lambdas and state machines that it leads to.</summary>
internal sealed partial class Outline
{
    private readonly Dictionary<string, int> parts = [];
    private readonly HashSet<string> words = [];
    private readonly HashSet<string> calls = [];
    private readonly HashSet<string> fields = [];
    private int size;

    public Outline(Spelling spelling, params IEnumerable<MethodDefinition> methods)
    {
        var text = new StringBuilder();
        var code = methods.ToList();
        var seen = code.ToHashSet();
        for (var i = 0; i < code.Count; i++)
        {
            var inner = StateMachines.MachineOf(code[i])?.Methods.ToList() ?? [];
            foreach (var instruction in code[i].Instructions())
            {
                var line = spelling.Of(instruction);
                text.Append(line).Append(' ').Append(instruction.Local()).Append(' ');
                text.AppendJoin(',', instruction.Targets().Select(t => t.Offset - instruction.Offset)).Append(';');
                Count(line);
                Note(instruction, line, World.Of(code[i])!);
                inner.AddRange(GeneratedCodeOf(instruction, World.Of(code[i])!));
            }

            code.AddRange(inner.Where(seen.Add));
        }

        Text = text.ToString();
    }

    /// <summary>Equal for the same code.</summary>
    public string Text { get; }

    /// <summary>From 0 to 1: how much of their code the two share.</summary>
    public double Likeness(Outline other)
    {
        var shared = parts.Sum(p => Math.Min(p.Value, other.parts.GetValueOrDefault(p.Key)));
        return 2.0 * shared / Math.Max(1, size + other.size);
    }

    /// <summary>Most short functions have the same shape, so what they say and call tells more than likeness.</summary>
    public bool IsAboutOtherThings(Outline other) => AreApart(words, other.words) || AreApart(calls, other.calls);

    /// <summary>Each has a word, a call or a field that the other lacks.</summary>
    public bool SwapsTerms(Outline other) =>
        Sets.Conflict(words, other.words) || Sets.Conflict(calls, other.calls) || Sets.Conflict(fields, other.fields);

    private static bool AreApart(HashSet<string> a, HashSet<string> b) => a.Count > 0 && b.Count > 0 && !a.Overlaps(b);

    private static List<MethodDefinition> GeneratedCodeOf(Instruction instruction, World world)
    {
        if (LambdaSite.ClosureClassOf(instruction, world) is { } closure)
        {
            return [.. closure.Methods];
        }

        return instruction.Operand is MethodReference callee
            && Names.IsNumbered(callee.Name)
            && world.Find(callee) is { } found
            ? [found]
            : [];
    }

    [GeneratedRegex(@"\p{L}+")]
    private static partial Regex Word();

    private void Note(Instruction instruction, string line, World world)
    {
        if (instruction.Operand is string literal)
        {
            foreach (var word in Word().Matches(literal).Select(m => m.Value.ToUpperInvariant()))
            {
                words.Add(word);
                Count(word);
            }
        }
        else if (instruction.Operand is MethodReference callee && IsTelling(callee, world))
        {
            calls.Add(line);
        }
        else if (instruction.Operand is FieldReference field && world.Find(field) is { } own && !Names.IsGenerated(own))
        {
            fields.Add(line);
        }
    }

    /// <summary>Not an accessor, nor what the compiler calls to build a string or to await.</summary>
    private static bool IsTelling(MethodReference callee, World world)
    {
        var owner = callee.DeclaringType.GetElementType();
        while (owner.DeclaringType != null)
        {
            owner = owner.DeclaringType;
        }

        return !callee.Name.StartsWith("get_", StringComparison.Ordinal)
            && (
                world.Find(callee) is { } own
                    ? !Names.IsGenerated(own)
                    : owner.Namespace is not ("System" or "System.Runtime.CompilerServices" or "System.Threading.Tasks")
            );
    }

    private void Count(string part)
    {
        parts[part] = parts.GetValueOrDefault(part) + 1;
        size++;
    }
}
