using System.Text;

namespace Proteus.Tooling.Diff;

/// <summary>Code without the compiler's numbering, with all the lambdas and state machines that it leads to.</summary>
internal sealed class Outline
{
    private readonly Dictionary<string, int> parts = [];
    private int size;

    public Outline(Spelling spelling, params IEnumerable<MethodDefinition> methods)
    {
        var text = new StringBuilder();
        var code = methods.ToList();
        var seen = code.ToHashSet();
        Terms = new Terms(spelling);
        for (var i = 0; i < code.Count; i++)
        {
            var inner = StateMachines.MachineOf(code[i])?.Methods.ToList() ?? [];
            foreach (var instruction in code[i].Instructions())
            {
                var line = spelling.Of(instruction);
                text.Append(line).Append(' ').Append(instruction.Local()).Append(' ');
                text.AppendJoin(',', instruction.Targets().Select(t => t.Offset - instruction.Offset)).Append(';');
                foreach (var part in Terms.WordsOf(instruction).Append(line))
                {
                    Count(part);
                }

                Terms.Add(instruction);
                inner.AddRange(GeneratedCodeOf(instruction, World.Of(code[i])!));
            }

            code.AddRange(inner.Where(seen.Add));
        }

        Text = text.ToString();
    }

    /// <summary>Equal for the same code.</summary>
    public string Text { get; }

    public Terms Terms { get; }

    /// <summary>From 0 to 1: how much of their code the two share.</summary>
    public double Likeness(Outline other)
    {
        var shared = parts.Sum(p => Math.Min(p.Value, other.parts.GetValueOrDefault(p.Key)));
        return 2.0 * shared / Math.Max(1, size + other.size);
    }

    public static List<MethodDefinition> GeneratedCodeOf(Instruction instruction, World world)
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

    private void Count(string part)
    {
        parts[part] = parts.GetValueOrDefault(part) + 1;
        size++;
    }
}
