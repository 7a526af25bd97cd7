using Proteus.Trials.Generated.Model;

namespace Proteus.Trials.Generated.Edits;

/// <summary>Edits to the fields of classes and of the struct, and to statics.</summary>
internal sealed class FieldEdits(ProgramShape program, Dice dice, Claims claims)
{
    public Edit[] All =>
    [
        new("field added", () => Add("class", AnyClass().Fields, FieldType.All)),
        new("field removed", () => Remove("class", AnyClass().Fields)),
        new("field renamed", () => Rename("class", AnyClass().Fields)),
        new("field widened", () => Widen(AnyClass().Fields)),
        new("field initializer changed", () => ChangeInitializer(AnyClass().Fields)),
        new("field moved to the base class", () => MoveFrom(AnyClass(), shape => shape.Base)),
        new("field moved to a derived class", () => MoveFrom(AnyClass(), shape => dice.Pick(program.ChildrenOf(shape)))),
        new("struct field added", () => Add("struct", program.StructFields, FieldType.Simple)),
        new("struct field removed", () => Remove("struct", program.StructFields)),
        new("struct field renamed", () => Rename("struct", program.StructFields)),
        new("struct field widened", () => Widen(program.StructFields)),
        new("static added", () => Add("static", program.LiveStatics, [.. FieldType.Simple, FieldType.List])),
        new("static removed", () => Remove("static", program.LiveStatics)),
        new("live static's initializer changed", () => ChangeInitializer(program.LiveStatics)),
        new("constant changed", ChangeConstant),
    ];

    private ClassShape AnyClass() => dice.Pick(program.Classes)!;

    private Field? Untouched(IEnumerable<Field> fields) => dice.Pick(fields) is { } field && claims.Take(field) ? field : null;

    private string? Add(string owner, List<Field> fields, FieldType[] types)
    {
        var field = dice.Field(types);
        if (!claims.Add($"{owner} {field.Type.Family}"))
        {
            return null;
        }

        claims.Take(field);
        fields.Insert(dice.Between(0, fields.Count), field);
        return $"{field.Type.Name} {field.Name}";
    }

    private string? Remove(string owner, List<Field> fields) =>
        Untouched(fields) is { } field && claims.Remove($"{owner} {field.Type.Family}") && fields.Remove(field) ? field.Name : null;

    private string? Rename(string owner, List<Field> fields)
    {
        if (Untouched(fields) is not { } field || !claims.Rename($"{owner} {field.Type.Family}"))
        {
            return null;
        }

        var old = field.Name;
        field.Name = dice.Name("renamed");
        return $"{old} to {field.Name}";
    }

    private string? Widen(List<Field> fields)
    {
        if (Untouched(fields.Where(field => field.Type.Wider.Length > 0)) is not { } field)
        {
            return null;
        }

        field.Type = dice.Pick(field.Type.Wider)!;
        return $"{field.Name} to {field.Type.Name}";
    }

    private string? ChangeInitializer(List<Field> fields)
    {
        if (Untouched(fields.Where(field => field.Type.Initial.Contains('#'))) is not { } field)
        {
            return null;
        }

        field.Number += dice.Number();
        return field.Name;
    }

    private string? MoveFrom(ClassShape source, Func<ClassShape, ClassShape?> choose)
    {
        if (choose(source) is not { } destination || Untouched(source.Fields) is not { } field || !claims.Rename($"class {field.Type.Family}"))
        {
            return null;
        }

        source.Fields.Remove(field);
        destination.Fields.Add(field);
        return $"{field.Name} to {destination.Name}";
    }

    private string ChangeConstant()
    {
        var constant = dice.Pick(program.Constants)!;
        constant.Number += dice.Number();
        return constant.Name;
    }
}
