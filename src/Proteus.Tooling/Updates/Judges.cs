using Proteus.Tooling.Analysis;
using Proteus.Tooling.Linker;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary>All that judges one update against a look at the process.</summary>
/// <param name="Handlers">The methods that routes lead to; null if requests cannot be listed.</param>
internal sealed record Judges(StackJudge Stacks, HeapConcerns Concerns, IReadOnlySet<MethodDefinition>? Handlers, bool ChangesHost = false)
{
    public Effects Effects => Stacks.Effects;

    /// <summary>Null if no request could be in the way.</summary>
    public RequestJudge? Requests { get; } =
        Handlers != null && new RequestJudge(Stacks.Effects, Handlers, ChangesHost) is { Matters: true } judge ? judge : null;

    /// <summary>For an update that an earlier command left split.</summary>
    /// <param name="next">The ledger with the update in it.</param>
    public static Judges Resume(Baseline next, ProcessState state, bool atPointsOnly)
    {
        var (split, world) = (next.Ledger.Split!, next.Loaded);
        var graph = new CallGraph(world, Loaded(state, world).Except(split.Modules), next.Ledger.Redirects.Except(split.Redirects), _ =>
            false
        );
        var update = new UpdateEffect(
            split.Redirects.ToDictionary(r => Method(world, r.From), r => Method(world, r.To)),
            Methods(world, split.Edited),
            Methods(world, split.Altered),
            new HashSet<FieldDefinition>(),
            split.Retired.Select(m => world.Member(m)!).ToHashSet(),
            Methods(world, split.Leftovers),
            split.Resumptions.ToDictionary(r => (Method(world, r.MoveNext), r.State), r => (r.IsEditedBefore, r.IsEditedAfter)),
            split.Frameworks.ToHashSet()
        );
        return Of(
            next,
            new Effects(graph, update),
            split.Deleted.Select(t => (TypeDefinition)world.Member(t)!),
            state.HasAgentFromStart,
            atPointsOnly
        );
    }

    /// <summary>For the way back from a canary: its bodies are the old code, and all else that it brought has no successor.</summary>
    public static Judges Reverse(Baseline next, ProcessState state)
    {
        var (split, world) = (next.Ledger.Split!, next.Loaded);
        var earlier = next.Ledger.Redirects.Except(split.Redirects).ToLookup(r => r.From, r => r.To);
        var brought = world.TypesIn(split.Modules).ToList();
        var update = new UpdateEffect(
            split.Redirects.ToDictionary(r => Method(world, r.From), r => Method(world, earlier[r.From].LastOrDefault(r.From))),
            Methods(world, split.Edited),
            Methods(world, split.Altered),
            new HashSet<FieldDefinition>(),
            new HashSet<IMemberDefinition>(),
            brought.SelectMany(t => t.Methods).Where(m => m.HasBody).Except(split.Redirects.Select(r => Method(world, r.To))).ToHashSet(),
            new Dictionary<(MethodDefinition, int), (bool, bool)>(),
            split.Frameworks.ToHashSet()
        );
        var effects = new Effects(new CallGraph(world, Loaded(state, world), next.Ledger.Redirects, _ => false), update);
        var judges = Of(next, effects, DroppedCode.Classes(brought), isPrepared: false, atPointsOnly: false);
        return judges with { Concerns = judges.Concerns with { DeadFields = [.. DroppedCode.Fields(brought).Select(f => f.Id())] } };
    }

    /// <summary>What <see cref="Resume"/> reads.</summary>
    public StoredSplit Store(Patch patch, bool allowsOverlap, IEnumerable<DeclaredName> names)
    {
        static MemberId[] Ids(IEnumerable<IMemberDefinition> members) => [.. members.Select(m => m.Id())];
        var update = Effects.Update;
        return new StoredSplit(
            [.. patch.Modules.Select(m => m.Name)],
            patch.Redirects,
            Ids(update.Edited),
            Ids(update.Altered),
            Ids(update.Retired),
            Ids(update.Leftovers),
            Ids(Concerns.Deleted),
            [.. update.Handovers.Select(h => new StoredResumption(h.Key.MoveNext.Id(), h.Key.State, h.Value.Before, h.Value.After))],
            [.. update.Frameworks],
            Handlers == null ? null : Ids(Handlers),
            Concerns.Handovers.Count,
            allowsOverlap,
            [.. names]
        );
    }

    private static Judges Of(Baseline next, Effects effects, IEnumerable<TypeDefinition> deleted, bool isPrepared, bool atPointsOnly) =>
        new(
            new StackJudge(effects, atPointsOnly),
            new HeapConcerns(
                Array.Empty<Diagnostic>().ToLookup(_ => default(MemberId)!),
                [.. deleted],
                new HashSet<MemberId>(),
                next.Ledger.Handovers[..next.Ledger.Split!.EarlierHandovers],
                isPrepared
            ),
            next.Ledger.Split.Handlers is { } handlers ? Methods(next.Loaded, handlers) : null
        );

    private static IEnumerable<string> Loaded(ProcessState state, World world) =>
        state.Assemblies.Select(a => a.Name).Where(n => world.Image(n) != null).Distinct();

    private static MethodDefinition Method(World world, MemberId id) => (MethodDefinition)world.Member(id)!;

    private static HashSet<MethodDefinition> Methods(World world, MemberId[] ids) => [.. ids.Select(id => Method(world, id))];
}
