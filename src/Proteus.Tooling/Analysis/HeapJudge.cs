namespace Proteus.Tooling.Analysis;

/// <summary>Judges what waits on the heap: suspended async calls, paused iterators, stored delegates and objects with no future.</summary>
/// <param name="mustBeAbsent">Types of which no object may exist, with the refusal if one does.</param>
/// <param name="deleted">Types whose objects only retired fields may lead to.</param>
/// <param name="rebound">Retired methods whose delegates the runtime points elsewhere.</param>
internal sealed class HeapJudge(Effects effects, StackJudge stacks, ILookup<MemberId, Diagnostic> mustBeAbsent, IEnumerable<TypeDefinition> deleted, IReadOnlySet<MemberId> rebound)
{
    private readonly CallGraph graph = effects.Graph;
    private readonly UpdateEffect update = effects.Update;

    /// <summary>Null when nothing on the heap could matter, so that it need not be scanned.</summary>
    public HeapQuestions? Questions()
    {
        var machines = graph.Types.Where(t => StateMachines.StateField(t) != null && StateMachines.MoveNext(t) is { } moveNext
            && (update.Leftovers.Contains(moveNext) || (StateMachines.IsAsync(t) && effects.Touches(moveNext) && PositionsOf(t).Any(p => p.Effect is { PriorEffect: true, FutureEffect: true }))));
        var targets = graph.AddressTaken.Where(m => (update.Retired.Contains(m) || update.Leftovers.Contains(m)) && !rebound.Contains(m.Id()) && !update.NewBodies.ContainsKey(m))
            .Union(update.Leftovers.Where(m => Names.IsNumbered(m.Name) && m.Name.Contains(">b__", StringComparison.Ordinal) && !rebound.Contains(m.Id())));
        var questions = new HeapQuestions(
            [.. machines.Select(t => StateMachines.StateField(t)!.Id())],
            [.. mustBeAbsent.Select(g => g.Key)],
            [.. deleted.Where(t => !t.IsAbstract && !t.Has("IsByRefLikeAttribute") && graph.Hierarchy.Chain(t).All(a => a.Type.FullName != "System.Attribute")).Select(t => t.Id())],
            [.. targets.Select(m => m.Id())]);
        return questions is { StateFields: [], Counted: [], Deleted: [], DelegateTargets: [] } ? null : questions;
    }

    public void Judge(HeapSight heap, Verdict verdict)
    {
        void Refuse(IMemberDefinition member, string why) => verdict.Blockers.Add(new Blocker(BlockerKind.LiveObject, Diagnostic.At(Problem.StillReachable, member, why)));

        Array.ForEach(heap.Suspended, s => Judge(s, verdict));
        verdict.Blockers.AddRange(heap.Counted.SelectMany(c => mustBeAbsent[c.Member].Select(d => new Blocker(BlockerKind.LiveObject, d with { Message = $"{d.Message} The process holds {c.Count}." }))));
        Array.ForEach(heap.Deleted, d => Refuse(graph.World.Member(d.Member)!, $"The new release deletes it, and the process holds {d.Count} of its objects."));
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

    private IEnumerable<(Suspension Point, PositionEffect Effect)> PositionsOf(TypeDefinition machine)
    {
        var body = graph.BodyOf(StateMachines.MoveNext(machine)!);
        return ControlFlow.Of(body).Suspensions.Select(s => (s, effects.At(body, s.Exit, Progress.Suspended)));
    }

    private void Judge(Suspended suspended, Verdict verdict)
    {
        var machine = (TypeDefinition)graph.World.Member(suspended.Machine)!;
        var entry = StateMachines.MoveNext(machine)!;
        var body = graph.BodyOf(entry);
        var (point, effect) = PositionsOf(machine).FirstOrDefault(p => p.Point.State == suspended.State);
        var isIterator = StateMachines.IsIterator(machine);
        var isLeftover = update.Leftovers.Contains(entry);

        // An iterator that has not started can run at any time, and as often as it is enumerated.
        var mayStart = isIterator && effect == null && suspended.State != -1;
        if (effect == null && !(mayStart && isLeftover))
        {
            return;
        }

        var subject = $"{(suspended.Count == 1 ? "A" : $"Each of {suspended.Count}")} {(isIterator ? "unfinished iterator" : "suspended call")}{(suspended.Count == 1 ? "" : "s")}";
        void Block(BlockerKind kind, Problem problem, string why)
        {
            verdict.Blockers.Add(new Blocker(kind, Diagnostic.At(problem, body, $"{subject} {why}.", Flow.Of(body).Code[point.Store].Offset)));
            verdict.HasSuspendedWork = true;
            verdict.UnitStarts.UnionWith(effect?.EndsUnit == true ? effects.FirstChangedCalls(body, point.Exit).Where(m => m.HasBody) : stacks.StartOf(entry) is { } start ? [start] : []);
        }

        var awaits = !isIterator || (StateMachines.IsAsync(machine) && suspended.State >= 0);
        if ((isIterator && isLeftover ? machine.Methods.Select(effects.UsedBy).FirstOrDefault(m => m != null) : effect!.Uses) is { } retired)
        {
            Block(isIterator ? BlockerKind.LiveObject : BlockerKind.Passing, isIterator ? Problem.StillReachable : Problem.NoSafeInstant, $"cannot take the new body, and will still use {Names.Of(retired)} in its old form");
        }
        else if (awaits && effect?.OldLoop is { } loop)
        {
            var isEndless = loop.Contains(point.Exit) && ServiceLoops.IsEndless(ControlFlow.Of(body), loop);
            Block(isEndless ? BlockerKind.Permanent : BlockerKind.Passing, isEndless ? Problem.NeverSafe : Problem.NoSafeInstant, "is in a loop whose awaits or locals change, so it cannot take the new body");
        }
        else if (awaits && effect is { PriorEffect: true, FutureEffect: true })
        {
            Block(BlockerKind.Passing, Problem.NoSafeInstant, "is in a unit of work that has run changed code and will run more");
        }
        else if (isLeftover)
        {
            verdict.Survivors[entry] = $"{subject} finishes in its old body, since its locals do not fit the new one.";
        }
    }
}
