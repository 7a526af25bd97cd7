using Proteus.Trials.Generated.Model;

namespace Proteus.Trials.Generated.Edits;

/// <summary>Edits to the names, bases, interfaces and virtual methods of classes.</summary>
internal sealed class HierarchyEdits(ProgramShape program, Dice dice, Claims claims)
{
    private const string Classes = "classes";

    public Edit[] All =>
        [
            new("class renamed", () => Rename(AnyClass())),
            new("class moved to another namespace", () => Move(AnyClass())),
            new("base class added", () => AddBase(AnyClass())),
            new("base class removed", RemoveBase),
            new("virtual method added", () => AddVirtual(AnyClass())),
            new("virtual method removed", () => RemoveVirtual(AnyClass())),
            new("override added", () => AddOverride(AnyClass())),
            new("override removed", () => RemoveOverride(AnyClass())),
            new("ToString override added", () => SetToString(AnyClass(), overrides: true)),
            new("ToString override removed", () => SetToString(AnyClass(), overrides: false)),
            new("interface added to a class", () => AddInterface(AnyClass(), dice.Pick(program.Interfaces)!)),
            new("interface removed from a class", () => RemoveInterface(AnyClass(), program.Interfaces[^1])),
            new("interface method added", () => AddInterfaceMethod(dice.Pick(program.Interfaces)!)),
            new("interface method removed", () => RemoveInterfaceMethod(dice.Pick(program.Interfaces)!)),
        ];

    private ClassShape AnyClass() => dice.Pick(program.Classes)!;

    private string? Rename(ClassShape shape)
    {
        if (!claims.Take(shape) || !claims.Rename(Classes))
        {
            return null;
        }

        var old = shape.Name;
        shape.Name = dice.Name("Renamed");
        return $"{old} to {shape.Name}";
    }

    private string? Move(ClassShape shape)
    {
        if (!claims.Take(shape))
        {
            return null;
        }

        shape.InInnerNamespace = true;
        return shape.Name;
    }

    private string? AddBase(ClassShape child)
    {
        var added = new ClassShape(dice.Name("Layer")) { Base = child.Base, IsAbstract = true };
        var field = dice.Field(FieldType.All);
        if (!claims.Add(Classes) || !claims.Add($"class {field.Type.Family}"))
        {
            return null;
        }

        claims.Take(added);
        claims.Take(field);
        added.Fields.Add(field);
        added.Virtuals.AddRange(dice.Several(0, 1, () => dice.Method("Measure")));
        child.Base = added;
        program.Classes.Insert(program.Classes.IndexOf(child), added);
        return $"{added.Name} above {child.Name}";
    }

    private string? RemoveBase()
    {
        if (
            dice.Pick(program.Classes.Where(shape => shape.IsAbstract)) is not { } removed
            || !claims.Take(removed)
            || !claims.Remove(Classes)
            || !removed.Fields.TrueForAll(field => claims.Take(field) && claims.Remove($"class {field.Type.Family}"))
        )
        {
            return null;
        }

        program.ChildrenOf(removed).ToList().ForEach(child => child.Base = removed.Base);
        program.Classes.Remove(removed);
        return removed.Name;
    }

    private string AddVirtual(ClassShape shape)
    {
        var method = dice.Method("Measure");
        claims.Take(method);
        shape.Virtuals.Insert(0, method);
        foreach (var child in program.ChildrenOf(shape).Where(_ => dice.OneIn(2)))
        {
            child.Overrides[method] = dice.Implementation();
        }

        return method.Name;
    }

    private string? RemoveVirtual(ClassShape shape) =>
        dice.Pick(shape.Virtuals) is { } method && claims.Take(method) && shape.Virtuals.Remove(method) ? method.Name : null;

    private string? AddOverride(ClassShape shape) =>
        dice.Pick(shape.InheritedVirtuals.Except(shape.Overrides.Keys)) is { } method
        && claims.Take((shape, method))
        && shape.Overrides.TryAdd(method, dice.Implementation())
            ? $"{shape.Name}.{method.Name}"
            : null;

    private string? RemoveOverride(ClassShape shape) =>
        dice.Pick(shape.InheritedVirtuals.Intersect(shape.Overrides.Keys)) is { } method
        && claims.Take((shape, method))
        && shape.Overrides.Remove(method)
            ? $"{shape.Name}.{method.Name}"
            : null;

    private string? SetToString(ClassShape shape, bool overrides)
    {
        if (shape.OverridesToString == overrides || !claims.Take((shape, nameof(ToString))))
        {
            return null;
        }

        shape.OverridesToString = overrides;
        return shape.Name;
    }

    private string? AddInterface(ClassShape shape, InterfaceShape role) =>
        !shape.Interfaces.ContainsKey(role) && claims.Take((shape, role)) && shape.Interfaces.TryAdd(role, dice.Implementation())
            ? $"{role.Name} to {shape.Name}"
            : null;

    private string? RemoveInterface(ClassShape shape, InterfaceShape role) =>
        shape.Interfaces.ContainsKey(role) && claims.Take((shape, role)) && shape.Interfaces.Remove(role)
            ? $"{role.Name} from {shape.Name}"
            : null;

    private string AddInterfaceMethod(InterfaceShape role)
    {
        var method = dice.Name("Ask");
        claims.Take(method);
        role.Methods.Insert(0, method);
        return method;
    }

    private string? RemoveInterfaceMethod(InterfaceShape role) =>
        dice.Pick(role.Methods) is { } method && claims.Take(method) && role.Methods.Remove(method) ? method : null;
}
