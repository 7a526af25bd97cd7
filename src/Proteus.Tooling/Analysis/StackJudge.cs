namespace Proteus.Tooling.Analysis;

/// <summary>
/// Judges real stacks. A thread is safe when no frame will use a retired member, and its unit of work has
/// either not begun to run changed code or will run no more of it.
/// </summary>
internal sealed class StackJudge(Effects effects)
{
    private const int DeepestInlining = 6;

    private readonly CallGraph graph = effects.Graph;
    private readonly Dictionary<(MethodDefinition, int, int, string?, MethodDefinition?, bool), (int At, PositionEffect Effect)> known = [];

    /// <summary>What the process has said of functions that might have inlined changed code.</summary>
    public Dictionary<long, bool> Inliners { get; } = [];

    public void Judge(ThreadSight thread, Verdict verdict)
    {
        var before = verdict.Blockers.Count;
        void Block(BlockerKind kind, Problem problem, MethodDefinition method, int at, string why) =>
            verdict.Blockers.Add(new Blocker(kind, Diagnostic.At(problem, method, $"Thread {thread.Id} {why}.", Flow.Of(method).Code[at].Offset), thread.Id));

        var unit = new List<(MethodDefinition Method, int At, PositionEffect Effect)>();
        var (inUnit, above, between) = (true, (MethodDefinition?)null, false);
        for (var i = 0; i < thread.Frames.Length; i++)
        {
            var frame = thread.Frames[i];
            if (graph.World.Member(frame.Method) is not MethodDefinition { HasBody: true } method)
            {
                between = true;
                SuspectInlining(frame, null, thread, verdict);
                continue;
            }

            if (i == 0 && thread.Gate != GatePosition.Outside)
            {
                // It has not begun, and whatever it runs will be new, unless it has already read the gate.
                unit.Add((method, 0, new PositionEffect(thread.Gate == GatePosition.Passing, true, null, false, false, null, false)));
                above = method;
                continue;
            }

            var (at, effect) = Locate(method, frame, i > 0 ? thread.Frames[i - 1].Name : null, above, between);
            (above, between) = (method, false);
            if (effect.OldLoop is { } loop)
            {
                var isEndless = loop.Contains(at) && ServiceLoops.IsEndless(ControlFlow.Of(method), loop);
                Block(isEndless ? BlockerKind.Permanent : BlockerKind.Passing, isEndless ? Problem.NeverSafe : Problem.NoSafeInstant, method, at,
                    $"runs {(isEndless ? "an endless" : "a")} loop whose code changes, and a running method cannot take a new body");
            }
            else if (effect.Uses is { } retired)
            {
                Block(BlockerKind.Passing, Problem.NoSafeInstant, method, at, $"will still use {Names.Of(retired)} in its old form");
            }
            else if (effect.KeepsOldCode)
            {
                Block(BlockerKind.OldFrame, Problem.OldCodeStillRuns, method, at, "is in this method, and finishes that call in the old body");
            }

            if (effect.CallsChangedLater)
            {
                SuspectInlining(frame, method, thread, verdict);
            }

            unit.AddRange(inUnit ? [(method, at, effect)] : []);
            inUnit &= !effect.EndsUnit;
        }

        if (unit.Any(f => f.Effect.PriorEffect) && unit.Any(f => f.Effect.FutureEffect))
        {
            var (method, at, _) = unit.FindLast(f => f.Effect.PriorEffect || f.Effect.FutureEffect);
            Block(BlockerKind.Passing, Problem.NoSafeInstant, method, at, "is in a unit of work that has run changed code and will run more");
        }

        var blocked = verdict.Blockers.Skip(before).ToList();
        if (blocked.Count > 0 && unit.Count > 0)
        {
            verdict.UnitStarts.UnionWith(StartsOf(unit));
        }

        if (thread.Gate == GatePosition.Parked)
        {
            (blocked.All(b => b.Kind == BlockerKind.OldFrame) ? verdict.Keep : verdict.Release).Add(thread.Id);
        }
    }

    /// <summary>The method that callers enter to begin one that may be a state machine's.</summary>
    public MethodDefinition? StartOf(MethodDefinition method) => StateMachines.DrivenBy(method) is not { } machine ? graph.EntryOf(method)
        : machine.DeclaringType.Methods.Concat(graph.Types.Where(t => t.Name == machine.DeclaringType.Name).SelectMany(t => t.Methods))
            .Where(m => StateMachines.MachineOf(m) == machine).Select(graph.EntryOf).FirstOrDefault();

    private IEnumerable<MethodDefinition> StartsOf(List<(MethodDefinition Method, int At, PositionEffect Effect)> unit)
    {
        var (outermost, at, effect) = unit[^1];
        IEnumerable<MethodDefinition?> starts = !effect.EndsUnit ? [StartOf(outermost)]
            : effects.FirstChangedCalls(outermost, at).Concat<MethodDefinition?>(unit.Count > 1 && !effect.PriorEffect ? [StartOf(unit[^2].Method)] : []);
        return starts.OfType<MethodDefinition>().Where(m => m.HasBody && m is not { IsConstructor: true, IsStatic: true });
    }

    private void SuspectInlining(FrameSight frame, MethodDefinition? method, ThreadSight thread, Verdict verdict)
    {
        if (frame.MayBeStale && Inliners.GetValueOrDefault(frame.Function, true))
        {
            var why = $"Thread {thread.Id} runs machine code that has the old form of a changed method compiled into it.";
            var diagnostic = method != null ? Diagnostic.At(Problem.NoSafeInstant, method, why, Math.Max(frame.IlStart, 0)) : new Diagnostic(Problem.NoSafeInstant, why, frame.Name.Replace("::", ".", StringComparison.Ordinal));
            verdict.Blockers.Add(new Blocker(BlockerKind.Passing, diagnostic, thread.Id));
            verdict.Suspects.Add(frame.Function);
        }
    }

    /// <summary>The JIT knows only the statement, so the frame above picks among its calls, and the effects of all that remain are joined.</summary>
    private (int At, PositionEffect Effect) Locate(MethodDefinition method, FrameSight frame, string? next, MethodDefinition? above, bool between)
    {
        var key = (method, frame.IlStart, frame.IlEnd, next, above, between);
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
        bool Explains(int i) => Names(i) || Inlines(code[i], name, DeepestInlining, []);
        bool IsOpaque(int i) => code[i].OpCode.Code == Code.Calli || (code[i].IsCall() && (graph.Callee(code[i]) == null || ((MethodReference)code[i].Operand).Name == "Invoke"));

        var candidates = name == null ? statement
            : statement.Any(Explains) ? statement.FindAll(Explains)
            : above != null && !between && !statement.Any(IsOpaque) && all.Any(Explains) ? all.FindAll(Explains)
            : above != null && !between && statement.Any(IsOpaque) ? statement.FindAll(IsOpaque)
            : statement.Any(i => code[i].IsCall()) ? statement.FindAll(i => code[i].IsCall()) : statement;

        // The framework may call back any number of times, except to drive an async method.
        var isDriven = above != null && StateMachines.DrivenBy(above) is { } machine && StateMachines.IsAsync(machine);
        var repeats = between && above != null && !isDriven && effects.Touches(above);
        Progress ProgressAt(int i) => above != null && (isDriven ? IsOpaque(i) : !between && (Names(i) || IsOpaque(i)) && !Inlines(code[i], name, DeepestInlining, [graph.EntryOf(above)])) ? Progress.InCallee : Progress.Unknown;
        var each = (candidates.Count > 0 ? candidates : all).Select(i => (At: i, Effect: effects.At(method, i, ProgressAt(i)))).ToList();
        return known[key] = (each[0].At, new PositionEffect(
            repeats || each.Any(e => e.Effect.PriorEffect),
            repeats || each.Any(e => e.Effect.FutureEffect),
            each.Select(e => e.Effect.Uses).FirstOrDefault(u => u != null),
            each.All(e => e.Effect.EndsUnit),
            each.Any(e => e.Effect.KeepsOldCode),
            each.Select(e => e.Effect.OldLoop).FirstOrDefault(l => l != null),
            each.Any(e => e.Effect.CallsChangedLater)));
    }

    /// <summary>Whether a call could lead to a method of this name through frames that inlining or tail calls hide.</summary>
    private bool Inlines(Instruction call, string? name, int depth, HashSet<MethodDefinition> seen) =>
        depth > 0 && call.IsCall() && graph.Callee(call) != null && graph.Targets(call).Where(seen.Add).SelectMany(m => graph.BodyOf(m).Instructions())
            .Any(i => i.IsCall() && (((MethodReference)i.Operand).Name == name || Inlines(i, name, depth - 1, seen)));
}
