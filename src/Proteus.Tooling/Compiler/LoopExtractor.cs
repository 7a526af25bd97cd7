using Mono.Cecil.Rocks;

namespace Proteus.Tooling.Compiler;

/// <summary>
/// Moves the turns of a loop around an update point into a method, which an update can replace between calls.
/// <code>
/// while (Read(out x)) { Update.Point(); Use(x); }
///
/// if (Read(out x)) do Update.Point(); while (M$Turn(ref x) == 0);
/// int M$Turn(ref T x) { Use(x); return Read(out x) ? 0 : 1; }
/// </code>
/// A turn runs from the point round to the point, so a thread that waits for input is at the end of one.
/// Where the point lies inside a try block of the loop, the turn runs from the loop's start.
/// </summary>
internal static class LoopExtractor
{
    public static List<Diagnostic> Extract(MethodDefinition method)
    {
        var flow = ControlFlow.Of(method);
        var code = flow.Flow.Code;
        var diagnostics = new List<Diagnostic>();
        var segments = new List<Segment>();

        // The outermost loop moves whole, unless a point lies in an inner one, which then is what must take a new body.
        var loops = Enumerable
            .Range(0, code.Length)
            .Where(i => Markers.IsPoint(code[i]))
            .GroupBy(i => flow.Loops.Find(l => l.Contains(i)))
            .Where(g => g.Key != null)
            .ToList();
        foreach (var points in loops.Where(g => !loops.Any(o => o != g && g.Key!.Contains(o.Key!.Header))))
        {
            var whole = new Segment(flow, points.Key!, points.Key!.Header, [points.Key.Header]);
            List<int> cuts = points.All(p => whole.SameProtection(p, whole.Start) && !whole.Handlers.Any(h => h.TryStart == code[p]))
                ? [.. points.Select(p => p + 1)]
                : [whole.Start];
            var parts = cuts.ConvertAll(c => new Segment(flow, points.Key, c, cuts));
            if (parts.Select(p => p.Obstacle()).FirstOrDefault(o => o != null) is { } obstacle)
            {
                diagnostics.Add(
                    Diagnostic.At(
                        Problem.LoopNotPrepared,
                        method,
                        $"The loop around this update point cannot take a new body, because {obstacle}.",
                        code[points.First()].Offset
                    )
                );
                continue;
            }

            segments.AddRange(parts);
        }

        if (segments.Count > 0)
        {
            Rewrite(flow.Flow, segments, [.. segments.Select((s, i) => new TurnWriter(flow.Flow, s).Write(i))]);
        }

        return diagnostics;
    }

    private static void Rewrite(Flow flow, List<Segment> segments, List<MethodDefinition> turns)
    {
        var source = flow.Method;
        var copy = Synthetic.Like(source, source.DeclaringType, source.Name);
        var locals = source.Body.Variables.ToList();
        var choice = new VariableDefinition(source.Module.TypeSystem.Int32);
        var starts = flow.Code.ToDictionary(i => i, _ => Synthetic.New(OpCodes.Nop));
        foreach (var (instruction, index) in flow.Code.Select((c, i) => (c, i)))
        {
            copy.EmitAt(starts[instruction], () =>
            {
                if (segments.FindIndex(s => s.Start == index) is >= 0 and var at)
                {
                    EmitCall(copy, flow, segments[at], turns[at], choice);
                }

                copy.Emit(instruction.Long(), Synthetic.OperandOf(instruction, source, locals));
            });
        }

        // A try block that began at a cut has moved into the turn, and its remains must not enclose the call.
        var outside = new Dictionary<Instruction, Instruction>(starts);
        Synthetic.Retarget(copy.Body.Instructions, starts);
        foreach (var handler in source.Body.ExceptionHandlers)
        {
            var moved = segments.Find(s => s.Handlers.Contains(handler) && flow.Code[s.Start] == handler.TryStart) != null;
            outside[handler.TryStart] = moved ? starts[handler.TryStart.Next].Previous : starts[handler.TryStart];
            Synthetic.CopyHandlers([handler], copy.Body, outside, t => t);
            outside[handler.TryStart] = starts[handler.TryStart];
        }

        var body = new MethodBody(source) { InitLocals = source.Body.InitLocals };
        locals.Append(choice).ToList().ForEach(body.Variables.Add);
        var live = Reachable(copy.Body);
        MoveSymbols(source, starts, live);
        Prune(copy.Body, live, body);
        source.Body = body;
        body.Optimize();
        turns.ForEach(source.DeclaringType.Methods.Add);
    }

    private static void EmitCall(MethodDefinition into, Flow flow, Segment segment, MethodDefinition turn, VariableDefinition choice)
    {
        var source = flow.Method;
        if (source.HasThis)
        {
            into.Emit(OpCodes.Ldarg_0);
        }

        source.Parameters.ToList().ForEach(p => into.Emit(TurnWriter.GoesByValue(p.ParameterType) ? OpCodes.Ldarg : OpCodes.Ldarga, p));
        segment.Shared.ForEach(s => into.Emit(TurnWriter.GoesByValue(s.Local.VariableType) ? OpCodes.Ldloc : OpCodes.Ldloca, s.Local));
        into.Emit(OpCodes.Call, turn.On(source.DeclaringType.Self()).Of(source.GenericParameters));
        into.Emit(OpCodes.Stloc, choice);
        foreach (var (exit, number) in segment.Exits.Select((e, i) => (e, i)))
        {
            var isLast = number == segment.Exits.Count - 1;
            var leaves = number >= segment.Stops && !segment.SameProtection(exit, segment.Start);
            if (!isLast)
            {
                into.Emit(OpCodes.Ldloc, choice);
                into.Emit(OpCodes.Ldc_I4, number);
            }

            if (isLast || !leaves)
            {
                into.Emit(
                    !isLast ? OpCodes.Beq
                        : leaves ? OpCodes.Leave
                        : OpCodes.Br,
                    flow.Code[exit]
                );
                continue;
            }

            var next = Synthetic.New(OpCodes.Nop);
            into.Emit(OpCodes.Bne_Un, next);
            into.Emit(OpCodes.Leave, flow.Code[exit]);
            into.Body.Instructions.Add(next);
        }
    }

    /// <summary>A try block lives, with its handlers, if anything in it does.</summary>
    private static HashSet<Instruction> Reachable(MethodBody body)
    {
        var live = new HashSet<Instruction>();
        for (var pending = new Stack<Instruction>([body.Instructions[0]]); pending.TryPop(out var next);)
        {
            if (live.Add(next))
            {
                var handlers = body
                    .ExceptionHandlers.Where(h => h.TryStart == next)
                    .SelectMany(h => new[] { h.FilterStart, h.HandlerStart });
                next.Targets()
                    .Concat(handlers)
                    .Append(next.FallsThrough() ? next.Next : null)
                    .OfType<Instruction>()
                    .ToList()
                    .ForEach(pending.Push);
            }
        }

        return live;
    }

    private static Instruction? FirstLive(Instruction? from, HashSet<Instruction> live)
    {
        while (from != null && !live.Contains(from))
        {
            from = from.Next;
        }

        return from;
    }

    private static void Prune(MethodBody from, HashSet<Instruction> live, MethodBody into)
    {
        foreach (var handler in from.ExceptionHandlers.Where(h => live.Contains(h.TryStart)))
        {
            (handler.TryEnd, handler.HandlerEnd) = (FirstLive(handler.TryEnd, live), FirstLive(handler.HandlerEnd, live));
            into.ExceptionHandlers.Add(handler);
        }

        var kept = from.Instructions.Where(live.Contains).ToList();
        from.Instructions.Clear();
        kept.ForEach(into.Instructions.Add);
    }

    private static void MoveSymbols(MethodDefinition method, Dictionary<Instruction, Instruction> starts, HashSet<Instruction> live)
    {
        var byOffset = starts.ToDictionary(s => s.Key.Offset, s => s.Value);
        var symbols = method.DebugInformation;
        var points = symbols
            .SequencePoints.Where(p => live.Contains(byOffset[p.Offset]))
            .Select(p => Synthetic.Move(p, byOffset[p.Offset], p.Document))
            .ToList();
        symbols.SequencePoints.Clear();
        points.ForEach(symbols.SequencePoints.Add);
        InstructionOffset Moved(InstructionOffset old) =>
            !old.IsEndOfMethod && FirstLive(byOffset[old.Offset], live) is { } at ? new InstructionOffset(at) : default;
        foreach (var scope in symbols.GetScopes().ToList())
        {
            (scope.Start, scope.End) = (Moved(scope.Start), Moved(scope.End));
            scope.Scopes.Where(s => Moved(s.Start).IsEndOfMethod).ToList().ForEach(s => scope.Scopes.Remove(s));
        }
    }
}
