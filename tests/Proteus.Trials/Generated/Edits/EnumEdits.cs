using Proteus.Trials.Generated.Model;

namespace Proteus.Trials.Generated.Edits;

/// <summary>Edits to the enum. A stored value must keep its member's name, whatever its number becomes.</summary>
internal sealed class EnumEdits(ProgramShape program, Dice dice)
{
    public Edit[] All =>
    [
        new("enum member added last", () => Insert(program.Colors.Count)),
        new("enum member added between others", () => Insert(dice.Between(0, program.Colors.Count - 1))),
        new("enum members reordered", Reorder),
        new("enum members renumbered", () => $"in steps of {program.ColorStride += dice.Between(1, 9)}"),
    ];

    private string Insert(int index)
    {
        program.Colors.Insert(index, dice.Name("Shade"));
        return program.Colors[index];
    }

    private string Reorder()
    {
        program.Colors.Reverse(0, dice.Between(2, program.Colors.Count));
        return string.Join(", ", program.Colors);
    }
}
