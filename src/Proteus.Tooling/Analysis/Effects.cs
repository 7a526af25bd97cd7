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
internal sealed record PositionEffect
{
    /// <summary>α: within its unit of work, the frame has run this, which the update changes.</summary>
    public IMemberDefinition? PriorEffect { get; init; }

    /// <summary>ω: within its unit, it may go on to start this, which the update changes.</summary>
    public IMemberDefinition? FutureEffect { get; init; }

    /// <summary>Δ: a retired member that the rest of the frame uses concretely.</summary>
    public IMemberDefinition? Uses { get; init; }

    public bool InTransaction { get; init; }

    /// <summary>The frames below belong to no unit of work that this one is in, unless they hold a transaction.</summary>
    public bool EndsUnit { get; init; }

    /// <summary>The rest of the frame differs in the new release.</summary>
    public bool KeepsOldCode { get; init; }

    /// <summary>It differs in a service loop, which would go on in the old release.</summary>
    public bool KeepsOldLoop { get; init; }

    /// <summary>The calls in the rest of the frame, in any unit, into which changed code could have been inlined.</summary>
    public IReadOnlyList<Instruction> InlinableCalls { get; init; } = [];

    /// <summary>The frame is in a loop that it never leaves, so what holds of its rest holds for ever.</summary>
    public bool IsEndless { get; init; }

    /// <summary>The frame will itself use a field that a state transformer writes, with no gate in between.</summary>
    public bool UsesTransformedState { get; init; }

    /// <summary>It waits for input, time or other work.</summary>
    public bool Waits { get; init; }

    /// <summary>Says how a unit of work would straddle the update, if it would.</summary>
    public static string? Straddle(IEnumerable<PositionEffect> unit) =>
        unit.Aggregate(new PositionEffect(), (a, b) => a.Or(b)) is { PriorEffect: { } prior, FutureEffect: { } future } all
            ? $"is in a {(all.InTransaction ? "transaction" : "unit of work")} that may have used the old {Names.Of(prior)} and would go on to the new {Names.Of(future)}"
            : null;

    /// <summary>What holds when the frame may be at either position.</summary>
    public PositionEffect Or(PositionEffect other) =>
        new()
        {
            PriorEffect = PriorEffect ?? other.PriorEffect,
            FutureEffect = FutureEffect ?? other.FutureEffect,
            Uses = Uses ?? other.Uses,
            InTransaction = InTransaction || other.InTransaction,
            EndsUnit = EndsUnit && other.EndsUnit,
            KeepsOldCode = KeepsOldCode || other.KeepsOldCode,
            KeepsOldLoop = KeepsOldLoop || other.KeepsOldLoop,
            InlinableCalls = [.. InlinableCalls.Union(other.InlinableCalls)],
            IsEndless = IsEndless && other.IsEndless,
            UsesTransformedState = UsesTransformedState || other.UsesTransformedState,
            Waits = Waits && other.Waits,
        };
}

/// <summary>
/// Contextual effects and con-freeness for one update. Only whether a set meets the update matters, so one
/// backward search from what it changes serves every position, and no caller's context reaches another's.
/// </summary>
internal sealed class Effects(CallGraph graph, UpdateEffect update)
{
    private readonly Dictionary<object, IMemberDefinition> reaching = graph.Reaching(Changed(graph, update), throughTransactions: false);
    private readonly Dictionary<object, IMemberDefinition> reachingAtAll = graph.Reaching(update.NewBodies.Keys, throughTransactions: true);
    private readonly Bisimulation bisimulation = new(graph.World);
    private readonly Dictionary<(MethodDefinition, int, Progress, bool), PositionEffect> known = [];
    private readonly Dictionary<MethodDefinition, IMemberDefinition?[]> touching = [];
    private readonly Dictionary<MethodDefinition, IMemberDefinition?> uses = [];
    private HashSet<TypeDefinition> unused = [];
    private Dictionary<object, IMemberDefinition>? reachedSoFar;
    private Dictionary<object, IMemberDefinition>? reachingDirectly;

    public CallGraph Graph => graph;

    public UpdateEffect Update => update;

    public Inlining Inlining => field ??= new Inlining(graph, update.NewBodies.Keys);

    public ServiceLoops Loops { get; } = new(graph);

    /// <summary>Whether a loaded method is the program's own, and not the framework's.</summary>
    public bool IsJudged(MethodDefinition method) => !update.Frameworks.Contains(method.AssemblyName());

    /// <summary>Something changed that a call of the method may reach.</summary>
    public IMemberDefinition? Touched(MethodDefinition method) => reaching.GetValueOrDefault(graph.EntryOf(method));

    /// <summary>Whether there is any, counting the transactions inside the method too.</summary>
    public bool MayTouch(MethodDefinition method) =>
        Touched(method) != null
        || reachingAtAll.ContainsKey(graph.EntryOf(method))
        || (update.Fields.Count > 0 && Markers.TransactionsIn(graph.BodyOf(method)).Count > 0);

    public IMemberDefinition? Touched(MethodDefinition method, int instruction) =>
        (
            touching.TryGetValue(method, out var all)
                ? all
                : touching[method] = Array.ConvertAll(Flow.Of(method).Code, i =>
                    graph.Runs(i).Select(reaching.GetValueOrDefault).FirstOrDefault(m => m != null)
                )
        )[instruction];

    /// <summary>Leaves the methods of these classes out of every prior effect.</summary>
    /// <returns>Whether that differs from what was assumed.</returns>
    public bool AssumeUnused(HashSet<TypeDefinition> classes)
    {
        if (classes.SetEquals(unused))
        {
            return false;
        }

        unused = classes;
        reachedSoFar = graph.Reaching(Changed(graph, update), throughTransactions: false, n =>
            n is not MethodDefinition { HasThis: true } m || !unused.Contains(m.DeclaringType)
        );
        known.Clear();
        return true;
    }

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

    public PositionEffect At(MethodDefinition method, int at, Progress progress, bool underTransaction = false) =>
        known.TryGetValue((method, at, progress, underTransaction), out var effect)
            ? effect
            : known[(method, at, progress, underTransaction)] = Compute(method, at, progress, underTransaction);

    /// <summary>The calls with which the unit around a position begins: its transaction, or the first that reach changed code.</summary>
    public IEnumerable<MethodDefinition> UnitStarts(MethodDefinition method, int at)
    {
        var position = new Position(Loops, method, at, isAwait: false, underTransaction: false);
        var code = position.Flow.Flow.Code;
        var first = position.InTransaction
            ? [position.Start - 1]
            : position
                .Flow.After([position.Start], i => Touched(method, i) == null && position.Loop?.Contains(i) != false)
                .Where(i => Touched(method, i) != null || Markers.IsPoint(code[i]));
        return first.Where(i => code[i].IsCall()).SelectMany(i => graph.Targets(code[i])).Where(m => m.HasBody);
    }

    /// <summary>What a unit of work must not use on both sides of the update.</summary>
    private static IEnumerable<IMemberDefinition> Changed(CallGraph graph, UpdateEffect update) =>
        update
            .Altered.Where(m => !update.Edited.Contains(m) || !Guards.AreAlike(graph.BodyOf(m), update.NewBodies[m]))
            .Concat<IMemberDefinition>(update.Fields);

    private static bool IsEntryPoint(MethodDefinition entry) =>
        entry.Module.EntryPoint is { } main
        && (
            entry == main
            || (
                entry.DeclaringType.DeclaringType == main.DeclaringType
                && entry.DeclaringType.Name.Contains("<Main>", StringComparison.Ordinal)
            )
        );

    /// <summary>In a catch block of a try block around the call.</summary>
    private static bool IsInCatch(MethodDefinition method, Instruction instruction, Instruction call) =>
        method.Body.ExceptionHandlers.Any(h =>
            h.HandlerType == ExceptionHandlerType.Catch
            && call.Offset >= h.TryStart.Offset
            && call.Offset < h.TryEnd.Offset
            && instruction.Offset >= h.HandlerStart.Offset
            && instruction.Offset < (h.HandlerEnd?.Offset ?? int.MaxValue)
        );

    /// <summary>Something changed that the instruction uses, or that its possible targets reach by direct calls alone.</summary>
    private IMemberDefinition? CalledPlainly(Instruction instruction)
    {
        reachingDirectly ??= graph.Reaching(Changed(graph, update), throughTransactions: false, n => n is IMemberDefinition);
        return graph
            .Runs(instruction)
            .Concat(graph.Targets(instruction))
            .Select(reachingDirectly.GetValueOrDefault)
            .FirstOrDefault(m => m != null);
    }

    private PositionEffect Compute(MethodDefinition method, int at, Progress progress, bool underTransaction)
    {
        var position = new Position(Loops, method, at, progress == Progress.Suspended, underTransaction);
        var (code, entry) = (position.Flow.Flow.Code, graph.EntryOf(method));
        var call = code[position.Pending];
        IMemberDefinition? SoFar(int i) =>
            reachedSoFar == null
                ? Touched(method, i)
                : graph.Runs(code[i]).Select(reachedSoFar.GetValueOrDefault).FirstOrDefault(m => m != null);

        // An awaited call that serves in a loop of its own stands outside the units, like a frame above, unless a transaction holds it.
        var serves = progress == Progress.Suspended && call.IsCall() && Loops.Hosts(call);
        var isAnswered = progress == Progress.Suspended && !(serves && position.InTransaction);
        var idles =
            position is { Loop: null, InTransaction: false }
            && IsEntryPoint(entry)
            && call.Operand is MethodReference callee
            && (KnownCalls.WaitsForShutdown(callee) || (callee.Name == "Delay" && call.Previous?.Constant() == -1));
        var prior = position
            .Past.Except(position.Children)
            .Where(i => i != position.Pending || progress != Progress.Suspended)
            .Select(SoFar)
            .FirstOrDefault(m => m != null);

        // A loop that has done its turn and sleeps is between units. Its catch blocks mostly log, which by types alone may reach anything.
        var sleeps = progress == Progress.Suspended && position.Loop != null && Loops.IsPlainWait(call);
        var later = position
            .Future.Except(position.Children)
            .Select(i => sleeps && IsInCatch(method, code[i], call) ? CalledPlainly(code[i]) : Touched(method, i))
            .FirstOrDefault(m => m != null);
        var now =
            progress == Progress.InCallee ? null
            : sleeps ? CalledPlainly(call)
            : Touched(method, position.Pending);

        // The method's own edits count like calls: what it has run is old, and what it resumes in is new.
        (bool Before, bool After) edits = default;
        var handsOver =
            progress == Progress.Suspended
            && update.Handovers.TryGetValue((entry, position.Flow.Suspensions.Find(s => s.Exit == at).State), out edits);
        var replacement = update.Leftovers.Contains(entry) ? null : update.NewBodies.GetValueOrDefault(entry);
        var resumesNew = handsOver || (progress == Progress.Suspended && replacement != null);
        var isOld = replacement != null || update.Leftovers.Contains(entry) || update.Retired.Contains(entry);
        bool Differs(int start, IReadOnlySet<int>? region) =>
            isOld && (replacement == null || !bisimulation.Matches(method, replacement, start, region));
        var isEdited = isOld && (replacement == null || update.Edited.Contains(entry));
        var futureIsEdited = isEdited && Differs(at, position.Future.Append(at).ToHashSet());
        prior ??=
            (handsOver ? edits.Before : (isEdited && Differs(position.Start, position.Done)) || (futureIsEdited && !resumesNew))
                ? entry
                : null;
        later ??= (handsOver ? edits.After : futureIsEdited && resumesNew) ? entry : null;
        (prior, later) =
            isAnswered && (prior ?? later) == null ? (null, null) : (prior ?? (now == null ? null : SoFar(position.Pending)), later ?? now);

        var keepsOld = !resumesNew && Differs(at, null);
        var ahead = position.Rest.Concat(progress == Progress.Unknown ? [at] : []).ToList();
        var loops = Loops.In(method);
        return new PositionEffect
        {
            PriorEffect = (serves && isAnswered) || idles ? null : prior,
            FutureEffect = later,
            Uses = resumesNew
                ? null
                : ahead.Select(i => UsedBy(method, code[i])).FirstOrDefault(m => m != null)
                    ?? (progress == Progress.InCallee ? RetiredTypeArgument(code[at]) : null),
            InTransaction = position.InTransaction,
            EndsUnit = position.Loop != null || position.InTransaction || idles,
            KeepsOldCode = keepsOld,
            KeepsOldLoop = keepsOld && loops.Any(l => position.Rest.Contains(l.Header) && Differs(l.Header, l.Body)),
            InlinableCalls = progress == Progress.Suspended ? [] : [.. ahead.Select(i => code[i]).Where(Inlining.MayInlineAny)],
            IsEndless = loops.Any(l => l.Contains(at) && ServiceLoops.IsEndless(position.Flow, l)),
            UsesTransformedState =
                update.Fields.Count > 0
                && ahead.Any(i => code[i].Operand is FieldReference f && update.Fields.Contains(graph.World.Find(f)!)),
            Waits = call.IsCall() && graph.Callee(call) == null && KnownCalls.Waits((MethodReference)call.Operand),
        };
    }

    /// <summary>A generic callee's own code does not show that it is working on values of a retired type.</summary>
    private TypeDefinition? RetiredTypeArgument(Instruction call) =>
        call.Operand is MethodReference callee
            ? callee
                .DeclaringType.Arguments()
                .Concat((callee as GenericInstanceMethod)?.GenericArguments ?? [])
                .SelectMany(t => t.Parts())
                .Select(graph.World.Find)
                .FirstOrDefault(t => t != null && update.Retired.Contains(t) && !Names.IsGenerated(t))
            : null;

    private IMemberDefinition? UsedBy(MethodDefinition method, Instruction instruction)
    {
        var member = graph.World.FindOperand(instruction.Operand);
        var parts = instruction.TypesUsedIn(method).SelectMany(t => t.Parts()).Select(graph.World.Find).OfType<TypeDefinition>().ToList();
        var reached = parts
            .Where(t => StateMachines.StateField(t) != null)
            .SelectMany(t => t.Methods)
            .Where(m => graph.EntryOf(method).DeclaringType != m.DeclaringType)
            .Append(member as MethodDefinition);
        return parts.Prepend(member).FirstOrDefault(m => m != null && update.Retired.Contains(m))
            ?? reached.Where(m => m != null && update.Leftovers.Contains(m)).Select(m => UsedBy(m!)).FirstOrDefault(m => m != null);
    }
}
