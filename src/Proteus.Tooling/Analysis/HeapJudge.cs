using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Analysis;

/// <summary>What must be looked for on the heap.</summary>
/// <param name="MustBeAbsent">Types of which no object may exist, with the refusal if one does.</param>
/// <param name="Deleted">Types whose objects only retired fields may lead to.</param>
/// <param name="Rebound">Retired methods whose delegates the runtime points elsewhere.</param>
/// <param name="Handovers">Those of earlier updates, which calls that are still suspended have yet to go through.</param>
/// <param name="IsPrepared">A scan is made only where a refusal could depend on it.</param>
internal sealed record HeapConcerns(
    ILookup<MemberId, Diagnostic> MustBeAbsent,
    IEnumerable<TypeDefinition> Deleted,
    IReadOnlySet<MemberId> Rebound,
    IReadOnlyList<StoredHandover> Handovers,
    bool IsPrepared
)
{
    /// <summary>The fields that keep nothing alive, if not those that the patch retires.</summary>
    public MemberId[]? DeadFields { get; init; }
}

/// <summary>Judges what waits on the heap: suspended async calls, paused iterators, stored delegates and objects with no future.</summary>
internal sealed class HeapJudge
{
    private readonly Effects effects;
    private readonly StackJudge stacks;
    private readonly HeapConcerns concerns;
    private readonly CallGraph graph;
    private readonly UpdateEffect update;
    private readonly List<TypeDefinition> machines;
    private readonly List<MethodDefinition> targets;

    // Following awaits costs time for each call, so it is asked only for the methods that have been in the way.
    private readonly HashSet<MemberId> followed = [];

    public HeapJudge(Effects effects, StackJudge stacks, HeapConcerns concerns)
    {
        (this.effects, this.stacks, this.concerns, graph, update) = (effects, stacks, concerns, effects.Graph, effects.Update);
        machines = graph.Types.FindAll(t =>
            StateMachines.StateField(t) != null
            && StateMachines.MoveNext(t) is { } moveNext
            && effects.IsJudged(moveNext)
            && Matters(t, moveNext)
        );
        while (
            concerns.Handovers.Where(h => machines.Contains(MachineOf(h.To))).Select(h => MachineOf(h.From)).Except(machines).ToList()
                is [_, ..] sources
        )
        {
            machines.AddRange(sources);
        }

        targets =
        [
            .. graph
                .AddressTaken.Where(m => (update.Retired.Contains(m) || update.Leftovers.Contains(m)) && !update.NewBodies.ContainsKey(m))
                .Union(update.Leftovers.Where(m => m.Name.Contains(">b__", StringComparison.Ordinal)))
                .Where(m => !concerns.Rebound.Contains(m.Id())),
        ];
        Counted =
        [
            .. machines.Where(IsCounted).SelectMany(t => PositionsOf(t).Select(p => (t, p.Point.State, CounterOf(t, p.Point)!.Value))),
        ];
    }

    /// <summary>The awaits whose suspended calls a prepared program counts.</summary>
    public List<(TypeDefinition Machine, int State, int Counter)> Counted { get; }

    /// <summary>Null when nothing that only a scan could find would matter.</summary>
    /// <param name="trustCounters">A counter also counts a call that was dropped and will never resume; a scan does not.</param>
    public HeapQuestions? Questions(bool trustCounters)
    {
        var questions = new HeapQuestions(
            [.. machines.Where(t => !(trustCounters && IsCounted(t)) && !IsOnlyNamed(t)).Select(t => StateMachines.StateField(t)!.Id())],
            [.. concerns.MustBeAbsent.Select(g => g.Key)],
            [
                .. concerns
                    .Deleted.Where(t =>
                        !t.IsAbstract
                        && !t.Has("IsByRefLikeAttribute")
                        && graph.Hierarchy.Chain(t).All(a => a.Type.FullName != "System.Attribute")
                    )
                    .Select(t => t.Id()),
            ],
            [.. targets.Where(m => !IsOnlyNamed(m)).Select(m => m.Id())],
            [.. followed],
            concerns.DeadFields
        );
        return questions is { StateFields: [], Counted: [], Deleted: [], DelegateTargets: [] } ? null : questions;
    }

    public void Judge(Sight sight, Verdict verdict)
    {
        void Refuse(IMemberDefinition member, string why) =>
            verdict.Add(new Blocker(BlockerKind.LiveObject, Diagnostic.At(Problem.StillReachable, member, why)));

        foreach (var method in targets.Where(IsOnlyNamed).Concat(machines.Where(IsOnlyNamed).Select(t => StateMachines.MoveNext(t)!)))
        {
            verdict.Survivors[method] = "Any delegate or unfinished iterator that the program has stored for it keeps its old body.";
        }

        var heap = sight.Heap ?? new HeapSight([], [], [], []);
        var counted = Counted
            .Zip(sight.Suspended)
            .Where(c => c.Second > 0)
            .Select(c => new Suspended(c.First.Machine.Id(), c.First.State, (int)c.Second, []));
        heap.Suspended.Select(s => (s, true))
            .Concat(counted.Select(s => (s, false)))
            .ToList()
            .ForEach(s => Judge(s.s, isCertain: s.Item2, verdict));
        verdict.Blockers.AddRange(
            heap.Counted.SelectMany(c =>
                concerns
                    .MustBeAbsent[c.Member]
                    .Select(d => new Blocker(BlockerKind.LiveObject, d with { Message = $"{d.Message} The process holds {c.Count}." }))
            )
        );
        Array.ForEach(heap.Deleted, d =>
            Refuse(graph.World.Member(d.Member)!, $"The new release deletes it, and the process holds {d.Count} of its objects.")
        );
        foreach (var (method, count) in heap.DelegateTargets.Select(t => ((MethodDefinition)graph.World.Member(t.Member)!, t.Count)))
        {
            var stored = count == 1 ? "A stored delegate" : $"Each of {count} stored delegates";
            if (update.Retired.Contains(method))
            {
                Refuse(method, $"{stored} calls it, and the new release removes it or changes its signature.");
            }
            else if (effects.UsedBy(method) is { } retired)
            {
                Refuse(method, $"{stored} would keep its old body, which uses {Names.Of(retired)} in its old form.");
            }
            else
            {
                verdict.Survivors[method] = $"{stored} keeps its old body, since the new release has none that fits what it captured.";
            }
        }
    }

    private bool Matters(TypeDefinition machine, MethodDefinition moveNext) =>
        update.Leftovers.Contains(moveNext)
        || (
            StateMachines.IsAsync(machine)
            && effects.MayTouch(moveNext)
            && PositionsOf(machine).Any(p => p.Effect is { PriorEffect: not null, FutureEffect: not null })
        );

    private TypeDefinition MachineOf(MemberId moveNext) => graph.World.Member(moveNext)!.DeclaringType;

    private bool IsCounted(TypeDefinition machine) =>
        !StateMachines.IsIterator(machine) && PositionsOf(machine).All(p => CounterOf(machine, p.Point) != null);

    private int? CounterOf(TypeDefinition machine, Suspension point) =>
        Markers.CountOf(Flow.Of(graph.BodyOf(StateMachines.MoveNext(machine)!)), point)?.Previous.Constant();

    /// <summary>Finding it would only earn a warning, which a prepared process gets without looking.</summary>
    private bool IsOnlyNamed(MethodDefinition method) =>
        concerns.IsPrepared && !update.Retired.Contains(method) && effects.UsedBy(method) == null;

    private bool IsOnlyNamed(TypeDefinition machine) => !StateMachines.IsAsync(machine) && machine.Methods.All(IsOnlyNamed);

    private IEnumerable<(Suspension Point, PositionEffect Effect)> PositionsOf(TypeDefinition machine)
    {
        var body = graph.BodyOf(StateMachines.MoveNext(machine)!);
        return ControlFlow.Of(body).Suspensions.Select(s => (s, effects.At(body, s.Exit, Progress.Suspended)));
    }

    /// <summary>The calls that wait for such a one stand outside its units of work, like the frames below a thread's loop.</summary>
    private bool IsInServiceLoop(Await call) =>
        graph.World.Member(call.Machine) is TypeDefinition machine
        && StateMachines.MoveNext(machine) is { } entry
        && graph.BodyOf(entry) is var body
        && ControlFlow.Of(body).Suspensions.Any(s => s.State == call.State && effects.Loops.In(body).Any(l => l.Contains(s.Exit)));

    private void Judge(Suspended suspended, bool isCertain, Verdict verdict)
    {
        var machine = (TypeDefinition)graph.World.Member(suspended.Machine)!;
        var entry = StateMachines.MoveNext(machine)!;
        if (concerns.Handovers.FirstOrDefault(h => h.From == entry.Id() && h.FromState == suspended.State) is { } handover)
        {
            Judge(suspended with { Machine = MachineOf(handover.To).Id(), State = handover.ToState }, isCertain, verdict);
            return;
        }

        var body = graph.BodyOf(entry);
        var (point, effect) = PositionsOf(machine).FirstOrDefault(p => p.Point.State == suspended.State);
        var isIterator = StateMachines.IsIterator(machine);
        var staysOld = update.Leftovers.Contains(entry) && !update.Handovers.ContainsKey((entry, suspended.State));

        // An iterator that has not started can run at any time, and as often as it is enumerated.
        var mayStart = isIterator && effect == null && suspended.State != -1;
        if (effect == null && !(mayStart && staysOld))
        {
            return;
        }

        var subject =
            $"{(suspended.Count == 1 ? "A" : $"Each of {suspended.Count}")} {(isIterator ? "paused iterator" : "suspended call")}{(suspended.Count == 1 ? "" : "s")}";
        void Block(BlockerKind kind, Problem problem, string why)
        {
            var blocker = new Blocker(kind, Diagnostic.At(problem, body, $"{subject} {why}.", Flow.Of(body).Code[point.Store].Offset));
            if (!verdict.Add(blocker, suspended.Unit, inLoop: effect is { EndsUnit: true, InTransaction: false } or { KeepsOldLoop: true }))
            {
                return;
            }

            verdict.HasSuspendedWork = true;
            verdict.UnitStarts.UnionWith(
                effect?.EndsUnit == true ? effects.UnitStarts(body, point.Exit)
                : stacks.StartOf(entry) is { } start ? [start]
                : []
            );
        }

        var awaits = !isIterator || (StateMachines.IsAsync(machine) && suspended.State >= 0);
        if (awaits && effect is { KeepsOldLoop: true })
        {
            var isForEver = isCertain && effect.IsEndless && !update.Handovers.Keys.Any(h => h.MoveNext == entry);
            Block(
                isForEver ? BlockerKind.Permanent : BlockerKind.Passing,
                isForEver ? Problem.NeverSafe : Problem.NoSafeInstant,
                "is in a loop that cannot take its new body here, because the code up to this await changes or a local would have no value"
            );
        }
        else if (
            (isIterator && staysOld ? machine.Methods.Select(effects.UsedBy).FirstOrDefault(m => m != null) : effect!.Uses) is { } retired
        )
        {
            Block(
                isIterator ? BlockerKind.LiveObject : BlockerKind.Passing,
                isIterator ? Problem.StillReachable : Problem.NoSafeInstant,
                $"cannot take the new body, and will still use {Names.Of(retired)} in its old form"
            );
        }
        else if (
            awaits
            && effect != null
            && PositionEffect.Straddle([effect]) is { } straddle
            && (effect.InTransaction || !suspended.Below.Any(IsInServiceLoop))
        )
        {
            followed.Add(suspended.Machine);
            Block(BlockerKind.Passing, Problem.NoSafeInstant, straddle);
        }
        else if (staysOld)
        {
            verdict.Survivors[entry] = $"{subject} finishes in its old body, since its locals do not fit the new one.";
        }
    }
}
