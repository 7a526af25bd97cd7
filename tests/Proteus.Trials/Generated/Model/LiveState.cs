namespace Proteus.Trials.Generated.Model;

/// <param name="Fields">The fields that the old release wrote.</param>
/// <param name="Listed">Whether it is also stored under the first interface's type.</param>
internal sealed record LiveObject(ClassShape Class, Field[] Fields, bool Listed);

/// <summary>
/// What the old release holds when the update comes. This is the model of an update: of this state,
/// whatever the new release still declares keeps its value, and all else has its initial value.
/// </summary>
internal sealed record LiveState(LiveObject[] Objects, Field[] StructFields, Field[] Statics, string[] Colors, Function[] Delegates)
{
    public static LiveState Of(ProgramShape old) => new(
        [.. from shape in old.Classes
            where !shape.IsAbstract
            from copy in Enumerable.Range(0, 2)
            select new LiveObject(shape, [.. shape.AllFields], shape.Lineage.Any(ancestor => ancestor.Interfaces.ContainsKey(old.Interfaces[0])))],
        [.. old.StructFields],
        [.. old.LiveStatics],
        [.. old.Colors],
        [.. old.Functions.Where(function => function.Kind is FunctionKind.StoredLambda or FunctionKind.StoredClosure)]);
}
