namespace Proteus.Tooling.Checks.Memory;

/// <summary>Compares what goes into each <c>void*</c>, native integer or <c>object</c> field with what it is taken for when it comes out.</summary>
internal sealed class UntypedFields(World world, Hierarchy hierarchy, Layouts layouts)
{
    private readonly Dictionary<(FieldDefinition Field, Spot Spot), TypeReference> stores = [];
    private readonly Dictionary<(FieldDefinition Field, Spot Spot), TypeReference> uses = [];

    public IEnumerable<FieldDefinition> Used => uses.Keys.Select(u => u.Field).Distinct();

    /// <summary>A use that fits nothing that is known to be stored.</summary>
    public IEnumerable<Finding> Findings =>
        from use in uses
        let stored = stores.Where(s => s.Key.Field == use.Key.Field).ToList()
        where
            stored.Count > 0
            && !stored.Any(s =>
                use.Key.Field.FieldType.MetadataType == MetadataType.Object ? MayBe(s.Value, use.Value) : layouts.Fits(s.Value, use.Value)
            )
        select new Finding(
            Problem.DoubtfulCast,
            use.Key.Spot,
            $"{Names.Of(use.Key.Field)} {Names.Of(use.Value)}",
            $"It uses {Names.Of(use.Key.Field)} as {Names.Of(use.Value)}, and {Names.Of(stored[0].Key.Spot.Method)} stores a {Names.Of(stored[0].Value)} there."
        )
        {
            Trails = [new Trail("stores it", [stored[0].Key.Spot.Place])],
        };

    public void NoteStore(FieldDefinition field, TypeReference type, Spot spot) => stores[(field, spot)] = type;

    public void NoteUse(FieldDefinition field, TypeReference type, Spot spot) => uses[(field, spot)] = type;

    /// <summary>For either form of <c>Unsafe.As</c>.</summary>
    public void CheckCast(Spot spot, Value value, TypeReference[] types, Action<Problem, string> report)
    {
        var source = Sources.Of(spot.Method).Only(spot.At, 0);
        if (types is [var from, var to])
        {
            // An element of an array or a span has others after it.
            var isSingle = value.Target != null && value.Low == value.High && layouts.SizeOf(value.Type) == layouts.SizeOf(from);
            if (isSingle && layouts.SizeOf(to) > layouts.SizeOf(from))
            {
                report(Problem.WrongCast, $"It takes a variable of {Names.Of(from)} for a {Names.Of(to)}, which is larger.");
            }
            else if (
                layouts.HoldsReferences(from) is { } a
                && layouts.HoldsReferences(to) is { } b
                && a != b
                && from.MetadataType != MetadataType.Byte
                && to.MetadataType != MetadataType.Byte
            )
            {
                report(Problem.DoubtfulCast, $"It takes a {Names.Of(from)} for a {Names.Of(to)}, and only one of them is a reference.");
            }
        }
        else if (
            value is { Made: not null, Type: { } exact }
            && world.Resolve<TypeDefinition>(exact) is { } made
            && world.Resolve<TypeDefinition>(types[0]) is { } wanted
        )
        {
            if (!hierarchy.Is(made, wanted))
            {
                report(Problem.WrongCast, $"It takes a {Names.Of(exact)} for a {Names.Of(types[0])}.");
            }
        }
        else if (value.Field is { } field)
        {
            NoteUse(field, types[0], spot);
        }
        else if (
            source != null
            && (source.Operand is string ? spot.Method.Module.TypeSystem.String : Flow.Of(spot.Method).TypeOf(Flow.Of(spot.Method)[source]))
                is { } declared
            && !MayBe(declared, types[0])
        )
        {
            report(Problem.DoubtfulCast, $"It takes a {Names.Of(declared)} for a {Names.Of(types[0])}, which no such object is.");
        }
    }

    private bool MayBe(TypeReference held, TypeReference used) =>
        world.Resolve<TypeDefinition>(held) is not { } a
        || world.Resolve<TypeDefinition>(used) is not { } b
        || a.IsInterface
        || (b.IsInterface && !a.IsSealed)
        || hierarchy.Is(a, b)
        || hierarchy.Is(b, a);
}
