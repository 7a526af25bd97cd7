using Proteus.Trials.Generated.Model;

namespace Proteus.Trials.Generated;

/// <summary>Makes the old release of a pair.</summary>
internal static class ProgramGenerator
{
    public static ProgramShape Generate(int seed, Dice dice)
    {
        var program = new ProgramShape(seed) { StructIsRecord = dice.OneIn(3) };
        program.Interfaces.AddRange(dice.Several(2, 2, () => Interface(dice)));
        for (var count = dice.Between(3, 5); count > 0; count--)
        {
            program.Classes.Add(Class(program, dice, isAbstract: program.Classes.Count > 0 && count > 1 && dice.OneIn(3)));
        }

        program.StructFields.AddRange(dice.Several(1, 3, () => dice.Field([.. FieldType.Simple, FieldType.Color])));
        foreach (var type in new[] { FieldType.Point, FieldType.Color })
        {
            program.Containers.AddRange(dice.Several(1, 4, () => dice.Pick(Container.All)!.Of(type.Name)).Distinct());
        }

        program.Constants.AddRange(dice.Several(1, 3, () => new Constant(dice.Name("Constant"), dice.Pick(Enum.GetValues<ConstantKind>()), dice.Number())));
        program.LiveStatics.AddRange(dice.Several(1, 2, () => dice.Field([.. FieldType.Simple, FieldType.List])));
        program.Functions.AddRange(dice.Several(2, 5, () => dice.Function(dice.Pick(Enum.GetValues<FunctionKind>()))));
        return program;
    }

    private static InterfaceShape Interface(Dice dice)
    {
        var shape = new InterfaceShape(dice.Name("IRole"));
        shape.Methods.AddRange(dice.Several(1, 2, () => dice.Name("Ask")));
        return shape;
    }

    private static ClassShape Class(ProgramShape program, Dice dice, bool isAbstract)
    {
        // An abstract class gets the next class as its child, so that its fields have objects.
        var parent = program.Classes is [.., { IsAbstract: true } last] ? last : dice.OneIn(5) ? null : dice.Pick(program.Classes);
        var shape = new ClassShape(dice.Name("Item")) { Base = parent, IsAbstract = isAbstract, OverridesToString = dice.OneIn(3) };
        shape.Fields.AddRange(dice.Several(1, 3, () => dice.Field(FieldType.All)));
        shape.Methods.AddRange(dice.Several(1, 2, () => dice.Method("Compute")));
        shape.Virtuals.AddRange(dice.Several(0, 2, () => dice.Method("Measure")));
        foreach (var method in shape.InheritedVirtuals.Where(_ => dice.OneIn(2)))
        {
            shape.Overrides[method] = dice.Implementation();
        }

        foreach (var role in program.Interfaces.Where(_ => !isAbstract && dice.OneIn(3)))
        {
            shape.Interfaces[role] = dice.Implementation();
        }

        return shape;
    }
}
