namespace Proteus.Tooling.Analysis;

/// <summary>How far the instruction at a position has got.</summary>
internal enum Progress
{
    /// <summary>The frame above is its callee, and answers for it.</summary>
    InCallee,

    /// <summary>Any part of it may have run.</summary>
    Unknown,

    /// <summary>It is an await, and the awaited call answers for itself.</summary>
    Suspended,
}

/// <summary>What one position in one method means for one update.</summary>
/// <param name="PriorEffect">α: within its unit of work, the frame has run something that the update changes.</param>
/// <param name="FutureEffect">ω: within its unit, it will start something that the update changes.</param>
/// <param name="Uses">Δ: a retired member that the rest of the frame uses concretely.</param>
/// <param name="EndsUnit">The frames below belong to no unit of work that this one is in.</param>
/// <param name="KeepsOldCode">The rest of the frame differs in the new release.</param>
/// <param name="OldLoop">It differs in a service loop, which would go on for ever in the old release.</param>
/// <param name="CallsChangedLater">The rest of the frame, in any unit, may call changed code that it could have inlined.</param>
internal sealed record PositionEffect(bool PriorEffect, bool FutureEffect, IMemberDefinition? Uses, bool EndsUnit, bool KeepsOldCode, Loop? OldLoop, bool CallsChangedLater);

/// <summary>
/// Contextual effects and con-freeness for one update. Only whether a set meets the update matters, so one
/// backward search from the changed methods serves every position, and no caller's context reaches another's.
/// </summary>
internal sealed class Effects(CallGraph graph, UpdateEffect update)
{
    private readonly HashSet<object> reaching = graph.Reaching(update.NewBodies.Keys);
    private readonly Bisimulation bisimulation = new(graph.World);
    private readonly Dictionary<(MethodDefinition, int, Progress), PositionEffect> known = [];
    private readonly Dictionary<MethodDefinition, bool[]> touching = [];
    private readonly Dictionary<MethodDefinition, IMemberDefinition?> uses = [];

    public CallGraph Graph => graph;

    public UpdateEffect Update => update;

    public ServiceLoops Loops { get; } = new(graph);

    public bool Touches(MethodDefinition method) => reaching.Contains(graph.EntryOf(method));

    public bool Touches(MethodDefinition method, int instruction) =>
        (touching.TryGetValue(method, out var all) ? all : touching[method] = Array.ConvertAll(Flow.Of(method).Code, i => graph.Runs(i).Any(reaching.Contains)))[instruction];

    /// <summary>A retired member that any call of a leftover method may use.</summary>
    public IMemberDefinition? UsedBy(MethodDefinition leftover)
    {
        if (!uses.TryGetValue(leftover, out var used))
        {
            uses[leftover] = null;
            var body = graph.BodyOf(leftover);
            used = uses[leftover] = body.Instructions().Select(i => UsedBy(body, i)).FirstOrDefault(m => m != null);
        }

        return used;
    }

    public PositionEffect At(MethodDefinition method, int at, Progress progress) =>
        known.TryGetValue((method, at, progress), out var effect) ? effect : known[(method, at, progress)] = Compute(method, at, progress);

    /// <summary>The calls with which a turn of a loop, or the method, first reaches changed code.</summary>
    public IEnumerable<MethodDefinition> FirstChangedCalls(MethodDefinition method, int at)
    {
        var flow = ControlFlow.Of(method);
        var loop = Loops.In(method).Find(l => l.Contains(at));
        return flow.After([loop?.Header ?? 0], i => !Touches(method, i) && loop?.Contains(i) != false).Where(i => Touches(method, i) && flow.Flow.Code[i].IsCall()).SelectMany(i => graph.Targets(flow.Flow.Code[i]));
    }

    private static bool IsEntryPoint(MethodDefinition entry) =>
        entry.Module.EntryPoint is { } main && (entry == main || (entry.DeclaringType.DeclaringType == main.DeclaringType && entry.DeclaringType.Name.Contains("<Main>", StringComparison.Ordinal)));

    private PositionEffect Compute(MethodDefinition method, int at, Progress progress)
    {
        var flow = ControlFlow.Of(method);
        var entry = graph.EntryOf(method);
        var loop = Loops.In(method).Find(l => l.Contains(at));
        bool InUnit(int i) => loop?.Contains(i) != false;
        var past = at == loop?.Header ? [] : flow.Before(flow.Predecessors(at), i => i != loop?.Header).Where(InUnit).ToHashSet();
        var future = flow.After(flow.Successors(at), i => i != loop?.Header && InUnit(i)).Where(i => i != loop?.Header && InUnit(i)).ToHashSet();
        var rest = flow.After(flow.Successors(at));

        // An awaited call has begun and not ended. One that serves in a loop of its own stands outside the units, like a frame above.
        var pending = progress == Progress.Suspended ? AwaitedCall(flow.Flow, at) : at;
        var call = flow.Flow.Code[pending];
        var hosts = progress == Progress.Suspended && call.IsCall() && Loops.Hosts(call);
        var idles = loop == null && IsEntryPoint(entry) && call.Operand is MethodReference callee && (KnownCalls.WaitsForShutdown(callee) || (callee.Name == "Delay" && call.Previous.Constant() == -1));
        var (prior, later, now) = (past.Any(i => i != pending && Touches(method, i)), future.Any(i => Touches(method, i)), progress != Progress.InCallee && Touches(method, pending));
        prior |= past.Contains(pending) && progress != Progress.Suspended && Touches(method, pending);

        var replacement = update.NewBodies.GetValueOrDefault(entry);
        var resumesNew = progress == Progress.Suspended && replacement != null;
        var isOld = replacement != null || update.Leftovers.Contains(entry) || update.Retired.Contains(entry);
        bool Differs(int start, IReadOnlySet<int>? region) => isOld && (replacement == null || !bisimulation.Matches(method, replacement, start, region));
        var isEdited = isOld && (replacement == null || update.Edited.Contains(entry));
        var restDiffers = Differs(at, null);
        prior |= isEdited && (Differs(loop?.Header ?? 0, past) || (!resumesNew && Differs(at, future.Append(at).ToHashSet())));
        later |= isEdited && resumesNew && Differs(at, future.Append(at).ToHashSet());
        (prior, later) = progress == Progress.Suspended ? (prior || (now && later), later || (now && prior)) : (prior || now, later || now);

        var keepsOld = restDiffers && !resumesNew;
        return new PositionEffect(
            prior && !hosts && !idles,
            later,
            resumesNew ? null : rest.Concat(progress == Progress.Unknown ? [at] : []).Select(i => UsedBy(method, flow.Flow.Code[i])).FirstOrDefault(m => m != null),
            loop != null || idles,
            keepsOld,
            keepsOld ? Loops.In(method).Find(l => rest.Contains(l.Header) && Differs(l.Header, l.Body)) : null,
            now || rest.Any(i => Touches(method, i)));
    }

    private static int AwaitedCall(Flow flow, int exit)
    {
        var at = Array.FindLastIndex(flow.Code, exit, i => i.Operand is MethodReference { Name: "GetAwaiter" });
        var source = at < 1 ? -1 : Array.FindLastIndex(flow.Code, at - 1, i => i.Operand is MemberReference { Name: not ("ConfigureAwait" or "AsTask" or "WaitAsync") });
        return source < 0 ? exit : source;
    }

    private IMemberDefinition? UsedBy(MethodDefinition method, Instruction instruction)
    {
        var member = graph.World.FindOperand(instruction.Operand);
        IEnumerable<TypeReference> types = instruction.Local() is { } local ? [method.Body.Variables[local].VariableType]
            : instruction.Argument() is { } argument ? [method.Argument(argument).ParameterType] : instruction.Types();
        var parts = types.SelectMany(t => t.Parts()).Select(graph.World.Find).OfType<TypeDefinition>().ToList();
        var reached = parts.Where(t => StateMachines.StateField(t) != null).SelectMany(t => t.Methods).Where(m => graph.EntryOf(method).DeclaringType != m.DeclaringType).Append(member as MethodDefinition);
        return parts.Prepend(member).FirstOrDefault(m => m != null && update.Retired.Contains(m))
            ?? reached.Where(m => m != null && update.Leftovers.Contains(m)).Select(m => UsedBy(m!)).FirstOrDefault(m => m != null);
    }
}
