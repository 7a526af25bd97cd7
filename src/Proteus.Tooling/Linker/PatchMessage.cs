using Proteus.Tooling.Plan;
using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Linker;

/// <summary>Tells the runtime what to do with a linked patch.</summary>
internal static class PatchMessage
{
    public static Patch Build(
        UpdatePlan plan,
        LinkedPatch linked,
        Retirements retired,
        TransformerSet transformers,
        IEnumerable<NativeSwap> libraries
    )
    {
        var (shapes, homes) = (plan.Shapes, linked.Homes);
        MemberId Id(IMemberDefinition member) => homes.Of(member).Id();
        MemberId? IdIfAny(IMemberDefinition? member) => member == null ? null : Id(member);

        var spent = new SpentFields(plan, transformers);
        var moves = shapes
            .Types.SelectMany(t => t.Methods)
            .Where(m => shapes.Continued(m) == null && homes.Find(m) != null && m.HasBody && !m.IsConstructor)
            .Select(m => (Old: shapes.Matching.OldOf(m), New: m))
            .Where(m => m.Old != null && homes.Find(m.Old) != null);
        return new Patch(
            shapes.Baseline.NextUpdate,
            shapes.Baseline.Ledger.History.Length + 2,
            [.. linked.Modules.Select(m => m.Module)],
            [.. linked.Bodies.Select(b => new Redirect(Id(b.Key), b.Value.Id()))],
            [.. plan.Guarded.Select(Id).Union(new DeadEnds(plan).Callers.Select(m => m.Id()))],
            [
                .. retired
                    .Members.Concat(retired.Leftovers.OfType<FieldDefinition>())
                    .Where(m => !retired.ReplacedTypes.Contains(m.DeclaringType))
                    .Select(m => m.Id()),
            ],
            [
                .. linked
                    .Holders.Where(h => h.Key.Initialize != null)
                    .Select(h => new StaticsHolder(h.Value.Id(), h.Key.Anchor == null ? null : homes.Of(h.Key.Anchor).DeclaringType.Id(), spent.After(h.Key.Initialize))),
            ],
            [.. linked.Extensions.Select(e => new ExtensionClass(e.Value.Id(), Id(e.Key.Owner), e.Key.Verify, spent.After(e.Key.Initialize)))],
            [.. plan.Conversions.Select(c => new TypeConversion(Id(c.From), Id(c.To), IdIfAny(c.Method), IdIfAny(c.Deferred)))],
            [.. moves.Select(m => new MethodMove(Id(m.Old!), Id(m.New)))],
            [.. plan.StaticCarriers.Select(Id)],
            [.. transformers.ForState.Select(Id)],
            [
                .. transformers
                    .StaticsWritten.Where(f =>
                        !f.DeclaringType.HasGenericParameters && World.Of(f) == shapes.Matching.New && plan.Continued(f) != null
                    )
                    .Select(Id),
            ],
            [.. plan.Rehashed.Select(t => World.Of(t) == null ? t.Id() : Id(t)).Distinct()],
            [.. plan.Refaced.Select(t => Face(t, Id(t)))],
            [
                .. linked
                    .Modules.Where(m => plan.AssembliesWithNewResources.Contains(m.Owner))
                    .SelectMany(m => shapes.Baseline.ModulesOf(m.Owner).Select(name => new ResourceSwap(name, m.Module.Name))),
            ],
            [.. libraries],
            plan.IsConfined,
            plan.VerifiesState,
            plan.Host.IsEmpty ? null : Describe(plan.Host, homes)
        );
    }

    private static HostChange Describe(HostPlan host, Homes homes)
    {
        MemberId Id(IMemberDefinition member) => homes.Of(member).Id();
        return new HostChange(
            host.Replay is { } replay
                ? new StartupReplay(
                    Id(replay.Method),
                    Id(replay.Live),
                    replay.Kinds.HasFlag(HostCall.Route),
                    replay.Kinds.HasFlag(HostCall.Service),
                    replay.RemovesServices,
                    replay.SetsPolicies,
                    replay.RemovedRoutes
                )
                : null,
            host.Needs == null ? null : Id(host.Needs),
            [.. host.Constructors.Select(b => new Bridge(Id(b.Key), Id(b.Value)))],
            [.. host.Hubs.Select(b => new Bridge(Id(b.Key), Id(b.Value)))],
            [.. host.Controllers.Select(c => new ControllerSet(c.Key, [.. c.Value.Select(Id)]))],
            [.. host.Dropped.Select(homes.Find).OfType<IMemberDefinition>().Select(m => m.Id())],
            host.RenewsServices
        );
    }

    private static TypeFace Face(TypeDefinition type, MemberId home)
    {
        var members = type.IsEnum ? EnumMapping.MembersOf(type) : null;
        var outermost = type;
        while (outermost.IsNested)
        {
            outermost = outermost.DeclaringType;
        }

        return new TypeFace(
            home,
            outermost.Namespace,
            type.Name,
            type.FullName.Replace('/', '+'),
            members?.Select(m => m.Name).ToArray(),
            members?.Select(m => m.Value).ToArray()
        );
    }
}
