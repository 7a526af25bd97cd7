namespace Proteus.Tooling.Analysis;

/// <summary>
/// Judges real stacks. A thread is safe when no frame will use a retired member, and its unit of work has
/// either not begun to run changed code or will run no more of it.
/// </summary>
/// <param name="atPointsOnly">A thread must also be idle or at an update point.</param>
internal sealed class StackJudge(Effects effects, bool atPointsOnly)
{
    private readonly CallGraph graph = effects.Graph;
    private readonly Dictionary<
        (MethodDefinition, int, int, string?, MethodDefinition?, bool, bool),
        (int At, PositionEffect Effect)
    > known = [];

    /// <summary>What the process has said of functions that might have inlined changed code.</summary>
    public Dictionary<Suspect, bool> Inliners { get; } = [];

    public Effects Effects => effects;

    /// <returns>Whether earlier verdicts are void.</returns>
    public bool AssumeUnused(HashSet<TypeDefinition> classes)
    {
        var changed = effects.AssumeUnused(classes);
        if (changed)
        {
            known.Clear();
        }

        return changed;
    }

    public void Judge(ThreadSight thread, Verdict verdict)
    {
        // Under a transaction, no loop above it bounds the unit.
        var frames = Locate(thread, 0);
        var outermost = frames.FindLastIndex(f => f.Effect.InTransaction);
        frames = outermost > 0 ? Locate(thread, outermost) : frames;
        var unit = frames
            .Take(
                outermost >= 0 ? outermost + 1
                : frames.FindIndex(f => f.Effect.EndsUnit) is >= 0 and var end ? end + 1
                : frames.Count
            )
            .ToList();

        // The thread's context speaks for the frames since it was entered, and its unit for those that the unit holds.
        var inContext = thread
            .Frames.TakeWhile(f => !f.Name.StartsWith("ExecutionContext::Run", StringComparison.Ordinal))
            .ToHashSet(ReferenceEqualityComparer.Instance);
        UnitSight? UnitOf(Frame frame) =>
            inContext.Contains(frame.Sight) && (thread.Unit == UnitSight.None || unit.Contains(frame)) ? thread.Unit : null;
        var inLoop = unit is [.., { Effect: { EndsUnit: true, InTransaction: false } }];
        var before = verdict.Blockers.Count;
        void Block(BlockerKind kind, Frame frame, string why, bool isStale = false) =>
            verdict.Add(
                new Blocker(
                    kind,
                    Diagnostic.At(
                        kind switch
                        {
                            BlockerKind.Permanent => Problem.NeverSafe,
                            BlockerKind.OldFrame => Problem.OldCodeStillRuns,
                            _ => Problem.NoSafeInstant,
                        },
                        frame.Method,
                        $"Thread {thread.Id} {why}.",
                        Flow.Of(frame.Method).Code[frame.At].Offset
                    ),
                    thread.Id
                ),
                UnitOf(frame),
                (inLoop && frame == unit[^1]) || frame.Effect.KeepsOldLoop,
                isStale
            );

        foreach (var frame in frames)
        {
            var (effect, lasting) = (frame.Effect, frame.Effect.IsEndless ? BlockerKind.Permanent : BlockerKind.Passing);
            if (effect.KeepsOldLoop)
            {
                Block(
                    lasting,
                    frame,
                    $"runs {(effect.IsEndless ? "an endless" : "a")} loop whose code changes, and a running method cannot take a new body"
                );
            }
            else if (effect.Uses is { } retired)
            {
                Block(BlockerKind.Passing, frame, $"will still use {Names.Of(retired)} in its old form");
            }
            else if (effect.UsesTransformedState && !frames[0].Effect.Waits && thread.Gate != GatePosition.Parked)
            {
                Block(BlockerKind.Passing, frame, "is about to use state that a state transformer changes");
            }
            else if (effect.KeepsOldCode)
            {
                Block(BlockerKind.OldFrame, frame, "is in this method, and finishes that call in the old body");
            }

            var suspect = new Suspect(frame.Sight.Function, effect.InlinableCalls);
            if (effect.InlinableCalls.Count > 0 && frame.Sight.MayBeStale && IsUncleared(suspect, verdict))
            {
                Block(
                    Inliners.ContainsKey(suspect) ? lasting : BlockerKind.Passing,
                    frame,
                    "runs machine code that has the old form of a changed method compiled into it",
                    isStale: true
                );
            }
        }

        verdict.Blockers.AddRange(
            thread
                .Frames.Where(f => f.MayBeStale && OwnMethod(f) == null && IsUncleared(new Suspect(f.Function, null), verdict))
                .Select(f => new Blocker(
                    BlockerKind.Passing,
                    new Diagnostic(
                        Problem.NoSafeInstant,
                        $"Thread {thread.Id} runs {(f.Method.Assembly == "" ? "generated" : "framework")} code that has the old form of a changed method compiled into it.",
                        f.Name.Replace("::", ".", StringComparison.Ordinal)
                    ),
                    thread.Id
                ))
        );
        if (PositionEffect.Straddle(unit.Select(f => f.Effect)) is { } straddle)
        {
            Block(BlockerKind.Passing, unit.FindLast(f => (f.Effect.PriorEffect ?? f.Effect.FutureEffect) != null)!, straddle);
        }

        if (frames is [var top, ..] && !IsAllowed(top, thread))
        {
            var (_, method, at, _) = frames.Find(f => f.Method.AssemblyName() != Markers.ApiAssembly) ?? top;
            var why = atPointsOnly ? "is neither idle nor at an update point" : "is beginning a transaction that forbids updates";
            verdict.Blockers.Add(
                new Blocker(
                    BlockerKind.Passing,
                    Diagnostic.At(Problem.NoSafeInstant, method, $"Thread {thread.Id} {why}.", Flow.Of(method).Code[at].Offset),
                    thread.Id
                )
            );
        }

        var blocked = verdict.Blockers.Skip(before).ToList();
        if (blocked.Count > 0 && unit.Count > 0 && !atPointsOnly)
        {
            verdict.UnitStarts.UnionWith(StartsOf(unit));
        }

        // At a method of the framework the gate itself knows whether to hold it.
        if (thread is { Gate: GatePosition.Parked, Frames: [var innermost, ..] } && (blocked.Count > 0 || OwnMethod(innermost) != null))
        {
            (blocked.Count == 0 ? verdict.Keep : verdict.Release).Add(thread.Id);
        }
    }

    /// <summary>The method that callers enter to begin one that may be a state machine's.</summary>
    public MethodDefinition? StartOf(MethodDefinition method) =>
        StateMachines.DrivenBy(method) is not { } machine
            ? graph.EntryOf(method)
            : machine
                .DeclaringType.Methods.Concat(graph.Types.Where(t => t.Name == machine.DeclaringType.Name).SelectMany(t => t.Methods))
                .Where(m => StateMachines.MachineOf(m) == machine)
                .Select(graph.EntryOf)
                .FirstOrDefault();

    private MethodDefinition? OwnMethod(FrameSight frame) =>
        graph.World.Member(frame.Method) is MethodDefinition method && effects.IsJudged(method) ? method : null;

    private bool IsAllowed(Frame top, ThreadSight thread)
    {
        var isApi = top.Method.AssemblyName() == Markers.ApiAssembly;
        return thread.Gate == GatePosition.Parked ? !atPointsOnly || (isApi && top.Method.Name == "Point") || Markers.IsTurn(top.Method)
            : atPointsOnly ? top.Effect.Waits
            : !(isApi && top.Method.Name.StartsWith("Forbid", StringComparison.Ordinal));
    }

    private IEnumerable<MethodDefinition> StartsOf(List<Frame> unit)
    {
        var (_, outermost, at, effect) = unit[^1];
        IEnumerable<MethodDefinition?> starts = !effect.EndsUnit
            ? [StartOf(outermost)]
            : effects
                .UnitStarts(outermost, at)
                .Concat<MethodDefinition?>(
                    unit.Count > 1 && effect is { PriorEffect: null, InTransaction: false } ? [StartOf(unit[^2].Method)] : []
                );
        return starts.OfType<MethodDefinition>().Where(m => m.HasBody && m is not { IsConstructor: true, IsStatic: true });
    }

    private bool IsUncleared(Suspect suspect, Verdict verdict)
    {
        var isSuspect = Inliners.GetValueOrDefault(suspect, true);
        verdict.Suspects.UnionWith(isSuspect ? [suspect] : []);
        return isSuspect;
    }

    /// <summary>The thread's frames of the program's own code, innermost first.</summary>
    /// <param name="underTransaction">How many of them a transaction further out holds.</param>
    private List<Frame> Locate(ThreadSight thread, int underTransaction)
    {
        var frames = new List<Frame>();
        var between = false;
        foreach (var (i, sight) in thread.Frames.Index())
        {
            if (OwnMethod(sight) is not { HasBody: true } method)
            {
                between = true;
                continue;
            }

            // At the gate it has not begun, and whatever it runs will be new, unless it has already read the gate.
            var (at, effect) =
                i == 0 && thread.Gate != GatePosition.Outside
                    ? (
                        0,
                        new PositionEffect
                        {
                            PriorEffect = thread.Gate == GatePosition.Passing ? method : null,
                            FutureEffect = thread.Gate == GatePosition.Passing ? method : effects.Touched(method),

                            // A method that is only held there goes on in its old body, with the arguments that it has.
                            Uses = effects.Update.NewBodies.ContainsKey(method) ? null : effects.UsedBy(method),
                        }
                    )
                    : Locate(
                        method,
                        sight,
                        i > 0 ? thread.Frames[i - 1].Name : null,
                        frames.LastOrDefault()?.Method,
                        between,
                        frames.Count < underTransaction
                    );
            frames.Add(new Frame(sight, method, at, effect));
            between = false;
        }

        return frames;
    }

    /// <summary>The JIT knows only the statement, so the frame above picks among its calls, and the effects of all that remain are joined.</summary>
    private (int At, PositionEffect Effect) Locate(
        MethodDefinition method,
        FrameSight frame,
        string? next,
        MethodDefinition? above,
        bool between,
        bool underTransaction
    )
    {
        var key = (method, frame.IlStart, frame.IlEnd, next, above, between, underTransaction);
        if (known.TryGetValue(key, out var found))
        {
            return found;
        }

        var code = Flow.Of(method).Code;
        var all = Enumerable.Range(0, code.Length).ToList();
        var statement = all.FindAll(i => frame.IlStart < 0 || (code[i].Offset >= frame.IlStart && code[i].Offset < frame.IlEnd));
        var name = above != null && !between ? graph.EntryOf(above).Name : next?[(next.IndexOf("::", StringComparison.Ordinal) + 2)..];
        name = name?[(name.LastIndexOf('.', Math.Max(name.Length - 1, 0)) is > 0 and var dot ? dot + 1 : 0)..];
        bool Names(int i) => code[i].IsCall() && ((MethodReference)code[i].Operand).Name == name;
        bool Explains(int i) => Names(i) || Inlines(code[i], name, []);
        bool IsOpaque(int i) =>
            code[i].OpCode.Code == Code.Calli
            || (code[i].IsCall() && (graph.Callee(code[i]) is not { } callee || !effects.IsJudged(callee) || callee.Name == "Invoke"));

        var candidates =
            name == null ? statement
            : statement.Any(Explains) ? statement.FindAll(Explains)
            : above != null && !between && !statement.Any(IsOpaque) && all.Any(Explains) ? all.FindAll(Explains)
            : above != null && !between && statement.Any(IsOpaque) ? statement.FindAll(IsOpaque)
            : statement.Any(i => code[i].IsCall()) ? statement.FindAll(i => code[i].IsCall())
            : statement;

        // The framework may call back any number of times, except to drive an async method.
        var isDriven = above != null && StateMachines.DrivenBy(above) is { } machine && StateMachines.IsAsync(machine);
        var repeats = between && above != null && !isDriven ? effects.Touched(above) : null;
        Progress ProgressAt(int i) =>
            above != null
            && (
                isDriven
                    ? IsOpaque(i)
                    : !between && (Names(i) || IsOpaque(i)) && !Inlines(code[i], name, [graph.EntryOf(above)])
            )
                ? Progress.InCallee
                : Progress.Unknown;
        candidates = candidates.Count > 0 ? candidates : all;
        var effect = candidates.Select(i => effects.At(method, i, ProgressAt(i), underTransaction)).Aggregate((a, b) => a.Or(b));
        return known[key] = (
            candidates[0],
            effect with
            {
                PriorEffect = effect.PriorEffect ?? repeats,
                FutureEffect = effect.FutureEffect ?? repeats,
            }
        );
    }

    /// <summary>Whether a call could lead to a method of this name through frames that inlining or tail calls hide.</summary>
    private bool Inlines(Instruction call, string? name, HashSet<MethodDefinition> seen)
    {
        var pending = new Queue<Instruction>([call]);
        while (pending.TryDequeue(out var next))
        {
            var targets = next.IsCall() && graph.Callee(next) != null ? graph.Targets(next) : [];
            foreach (var inner in targets.Where(seen.Add).SelectMany(m => graph.BodyOf(m).Instructions()).Where(i => i.IsCall()))
            {
                if (((MethodReference)inner.Operand).Name == name)
                {
                    return true;
                }

                pending.Enqueue(inner);
            }
        }

        return false;
    }

    private sealed record Frame(FrameSight Sight, MethodDefinition Method, int At, PositionEffect Effect);
}
