using Proteus.Tooling.Checks.Threads;
using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Decides whether two releases can run side by side over one state: only code differs, and fields that the old one never sees.</summary>
internal sealed class Sharing(UpdatePlan plan, TransformerSet transformers)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    /// <summary>The changes that stand in a canary's way.</summary>
    public IEnumerable<Diagnostic> Obstacles =>
        FindObstacles()
            .DistinctBy(o => o.Member)
            .Select(o => Diagnostic.At(Problem.CannotShare, o.Member, $"{o.Why}, so the releases cannot share the state."))
            .Concat(
                WholeProcessChanges()
                    .Select(what => new Diagnostic(Problem.CannotShare, $"The release changes {what}, of which a process has one version."))
            );

    /// <summary>What the releases may disagree on although they can share the state.</summary>
    public IEnumerable<Diagnostic> Caveats
    {
        get
        {
            var mutations = new Mutations(matching.New, shapes.Affected);
            bool Writes(FieldDefinition added, MethodDefinition method, Instruction use) =>
                !method.IsConstructor
                && (
                    use.StoresField()
                    || (
                        (!mutations.IsImmutable(added.FieldType) || use.OpCode.Code is Code.Ldflda or Code.Ldsflda)
                        && mutations.MayMutate(method, use)
                    )
                );
            return plan
                .Extensions.SelectMany(e => e.Fields)
                .Concat(plan.Holders.SelectMany(h => h.Fields))
                .Where(f => !Names.IsGenerated(f))
                .SelectMany(f => mutations.UsesOf(f).Where(u => Writes(f, u.Method, u.At)).Take(1).Select(u => (Field: f, u.Method)))
                .Select(w =>
                    Diagnostic.At(
                        Problem.SidesDisagree,
                        w.Field,
                        $"Only new code writes it, as {Names.Of(w.Method)} does, so it misses what work on the old release does."
                    )
                )
                .Concat(
                    RelockedMethods.Select(m =>
                        Diagnostic.At(Problem.SidesDisagree, m, "Its locking changes, and during a canary both releases run at once.")
                    )
                );
        }
    }

    /// <summary>
    /// Whether an ordinary update may let old work finish beside new. Nobody has accepted a canary's caveats, so no state may be
    /// added either, and nothing that new code makes may be unfit for old code.
    /// </summary>
    public bool AllowsOverlap =>
        !FindObstacles().Any()
        && !WholeProcessChanges().Any()
        && !RelockedMethods.Any()
        && plan.Extensions.Count == 0
        && plan.Holders.SelectMany(h => h.Fields).All(f => Names.IsGenerated(f) || f.IsInitOnly)
        && !plan.Redirects.Values.Any(m =>
            m is { IsConstructor: true, IsStatic: true } || (StateMachines.DrivenBy(m) is { } machine && StateMachines.IsIterator(machine))
        )
        && !shapes.Pairs.Any(p =>
            Names.IsGenerated(p.Old) && StateMachines.StateField(p.Old) == null && Closures.LosesCapture(matching, p.Old)
        );

    private IEnumerable<MethodDefinition> RelockedMethods => new LockChanges(plan).Find().Distinct();

    private bool IsLock(TypeReference type) =>
        matching.Old.Resolve<TypeDefinition>(type) is { } own && matching.OldHierarchy.Chain(own).Any(a => LockCalls.IsLock(a.Type));

    private IEnumerable<string> WholeProcessChanges() =>
        plan
            .AssembliesWithNewResources.Select(name => $"the resources of {name}")
            .Concat(plan.Host.IsEmpty ? [] : ["the host's routes, services, controllers or hubs"]);

    private IEnumerable<(IMemberDefinition Member, string Why)> FindObstacles()
    {
        IEnumerable<(IMemberDefinition, string)> Each(IEnumerable<IMemberDefinition> members, string why) => members.Select(m => (m, why));
        var mutations = new Mutations(matching.Old, shapes.Affected.Union(matching.ChangedAssemblies));
        var removed = shapes
            .OldTypes.Where(t => !t.IsEnum && (matching.NewOf(t) is not { } now || shapes.IsKept(now)))
            .SelectMany(t => t.Fields)
            .Where(f => !f.IsLiteral && !Names.IsGenerated(f) && matching.NewOf(f) == null && !plan.CarriedFields.Contains(f))
            .Where(f => f.IsStatic ? !mutations.IsConstant(f) : matching.NewOf(f.DeclaringType) != null);
        var renewedLocks = plan.MovedFields.Where(f =>
            matching.OldOf(f) is { } old && (IsLock(old.FieldType) || old.FieldType.MetadataType == MetadataType.Object)
        );
        return shapes
            .Replaced.Select(r => ((IMemberDefinition)r.Key, $"It must become a new runtime type, because {r.Value}"))
            .Concat(Each(plan.MovedFields.Where(f => !f.IsStatic), "Its type changes, or a transformer moves it"))
            .Concat(
                Each(plan.CarriedFields.Where(f => matching.NewOf(f) is not { IsStatic: false }), "Its value must move to another field")
            )
            .Concat(Each(removed, "It is removed, and new code would not keep it up"))
            .Concat(Each(renewedLocks, "Each release would have its own object in it"))
            .Concat(Each(plan.LiveRefusals.Select(r => r.OldType), "Objects that old code makes would lack a value for an added field"))
            .Concat(Each(plan.Refaced, "Its name or its members change"))
            .Concat(Each(plan.Rehashed.Where(t => World.Of(t) != matching.Old), "Its hash codes or order change"))
            .Concat(Each(transformers.ForState, "A state transformer changes what old code relies on"))
            .Concat(Each(ClonedExtensions(), "Old code clones its objects, and a clone would have the same added fields as its original"));
    }

    private IEnumerable<IMemberDefinition> ClonedExtensions() =>
        plan
            .Extensions.Select(e => e.Owner)
            .Where(owner => matching.NewHierarchy.Chain(owner).Any(a => a.Type.Fields.Any(f => f.Name == Runtime.State.Extension.SlotName)))
            .Where(owner =>
                plan.Redirects.Keys.Any(m =>
                    m.Instructions().Any(i => i.Operand is MethodReference { Name: "MemberwiseClone" })
                    && matching.NewOf(m.DeclaringType) is { } cloner
                    && (matching.NewHierarchy.Is(owner, cloner) || matching.NewHierarchy.Is(cloner, owner))
                )
            );
}
