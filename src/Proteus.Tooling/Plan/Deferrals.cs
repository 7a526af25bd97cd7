namespace Proteus.Tooling.Plan;

/// <summary>
/// Decides which replaced classes' transformers can wait for an object's first use. Only newly linked code
/// tests for a waiting transformer, so nothing else may be able to see what it sets or change what it reads.
/// </summary>
internal sealed class Deferrals(Shapes shapes)
{
    private readonly Hierarchy hierarchy = shapes.Matching.NewHierarchy;
    private readonly Mutations mutations = new(shapes.Matching.Old, shapes.Affected);

    /// <returns>The classes whose fields must wait for the transformers; none if they have to run at the commit.</returns>
    public List<TypeDefinition> Guard(TypeDefinition now, IReadOnlyList<TypeTransformer> transformers)
    {
        var chain = hierarchy.Chain(now).ConvertAll(a => a.Type);
        var guarded = chain.FindAll(t => !shapes.IsKept(t));
        var written = transformers.SelectMany(t => t.Writes).Where(f => !f.IsStatic && chain.Contains(f.DeclaringType)).ToList();
        var readsKept = transformers
            .SelectMany(t => t.Reads)
            .Any(f =>
                !f.IsStatic
                && shapes.Matching.NewOf(f.DeclaringType) is { } owner
                && chain.Except(guarded).Contains(owner)
                && !mutations.IsImmutable(f.FieldType)
            );

        // Nothing is known of what a transformer does to the fields of a framework base class.
        var canWait =
            written.Count > 0
            && !readsKept
            && written.All(f => guarded.Contains(f.DeclaringType))
            && chain.All(t => World.Of(t) != null || !t.InstanceFields().Any())
            && guarded.All(t => t.IsAutoLayout)
            && !new Serialization(shapes).ReadsFieldsOf(guarded)
            && !IsNamedByExpression(guarded);
        return canWait ? guarded : [];
    }

    private bool IsNamedByExpression(List<TypeDefinition> classes) =>
        shapes
            .Types.SelectMany(t => t.Methods)
            .SelectMany(m => m.Instructions())
            .Any(i => i is { OpCode.Code: Code.Ldtoken, Operand: FieldReference f } && classes.Contains(shapes.Matching.New.Find(f.DeclaringType)!));
}
