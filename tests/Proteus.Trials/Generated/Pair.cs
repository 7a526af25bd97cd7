using Proteus.Trials.Generated.Edits;
using Proteus.Trials.Generated.Model;
using Proteus.Trials.Generated.Writing;

namespace Proteus.Trials.Generated;

internal sealed record EditMade(string Kind, string Subject);

/// <summary>Two releases of a program, and the edits between them. The seed alone decides all of it.</summary>
internal sealed record Pair(int Seed, string Namespace, string OldSource, string NewSource, IReadOnlyList<EditMade> Edits)
{
    private const int MostEdits = 4;

    public static Pair Generate(int seed)
    {
        var dice = new Dice(seed);
        var program = ProgramGenerator.Generate(seed, dice);
        var state = LiveState.Of(program);
        var oldSource = ProgramWriter.Write(program, state, "old");

        var claims = new Claims();
        Edit[] kinds =
        [
            .. new CodeEdits(program, dice, claims).All,
            .. new FieldEdits(program, dice, claims).All,
            .. new HierarchyEdits(program, dice, claims).All,
            .. new EnumEdits(program, dice).All,
        ];
        List<EditMade> edits = [];
        for (var wanted = dice.Between(1, MostEdits); edits.Count < wanted;)
        {
            var edit = dice.Pick(kinds)!;
            if (edit.Try() is { } subject)
            {
                edits.Add(new EditMade(edit.Kind, subject));
            }
        }

        return new Pair(seed, program.Namespace, oldSource, ProgramWriter.Write(program, state, "new"), edits);
    }
}
