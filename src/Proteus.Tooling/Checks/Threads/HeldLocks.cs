namespace Proteus.Tooling.Checks.Threads;

/// <summary>The locks that each method has taken at each of its instructions. A method that returns with one more or one less counts as a lock call.</summary>
internal sealed class HeldLocks
{
    // A lock past these counts as not held, which can only add findings.
    private const int MostLocks = 64;

    private readonly World world;
    private readonly LockCalls calls;
    private readonly HashSet<IMemberDefinition> exclusive;
    private readonly Dictionary<MethodDefinition, Held> methods = [];
    private readonly Dictionary<MethodDefinition, List<(LockOp Op, Hold Hold)>> wrappers = [];

    public HeldLocks(World world, Accesses accesses, Calls index)
    {
        (this.world, calls) = (world, new LockCalls(world, accesses));
        var pending = index.Methods.Where(m => m.IsSynchronized || m.Body.Instructions.Any(LockCalls.MayBe)).ToList();
        while (pending.Count > 0)
        {
            var found = pending
                .Select(m => (Method: index.Starters.GetValueOrDefault(m, m), Net: Analyze(m)))
                .Where(m => m.Net.Count > 0 && !wrappers.ContainsKey(m.Method))
                .ToList();
            found.ForEach(m => wrappers[m.Method] = m.Net);
            pending = [.. found.SelectMany(m => index.To(m.Method)).Select(s => s.Method).Distinct()];
        }

        Taken = [.. methods.Values.SelectMany(m => m.Holds).Select(h => h.Lock)];
        exclusive = [.. methods.Values.SelectMany(m => m.Holds.Where(h => !h.IsShared && m.Enclosed.Contains(h.Lock))).Select(h => h.Lock)];
    }

    /// <summary>Every lock that some code takes.</summary>
    public HashSet<IMemberDefinition> Taken { get; }

    /// <summary>The locks that a class's own code takes, by its outermost class.</summary>
    public ILookup<TypeDefinition, IMemberDefinition> TakenIn =>
        field ??= methods
            .SelectMany(m => m.Value.Enclosed.Select(key => (Home: Concurrency.Home(m.Key), Key: key)))
            .Distinct()
            .ToLookup(t => t.Home, t => t.Key);

    public bool IsLock(FieldDefinition semaphore) => calls.Excludes(semaphore);

    public bool IsEverExclusive(IMemberDefinition key) => exclusive.Contains(key);

    /// <summary>Whether the method both takes the lock and gives it back.</summary>
    public bool Encloses(MethodDefinition method, IMemberDefinition key) =>
        methods.TryGetValue(method, out var held) && held.Enclosed.Contains(key);

    /// <param name="isCertain">Held on every path, and not just on some.</param>
    public IEnumerable<Hold> At(Spot spot, bool isCertain) =>
        methods.TryGetValue(spot.Method, out var held) && held.States[spot.At] is var (must, may)
            ? held.Holds.Where((_, n) => ((isCertain ? must : may) >> n & 1) != 0)
            : [];

    private static ExceptionHandler? UsingAfter(Flow flow, int at) =>
        flow
            .Method.Body.ExceptionHandlers.Where(h =>
                h.HandlerType == ExceptionHandlerType.Finally
                && flow[h.TryEnd] > at
                && flow.Code[flow[h.HandlerStart]..flow[h.HandlerEnd]].Any(i => i.Operand is MethodReference { Name: "Dispose" })
            )
            .OrderBy(h => flow[h.TryStart] > at ? flow[h.TryStart] : int.MaxValue)
            .ThenByDescending(h => flow[h.TryStart] > at ? flow[h.TryEnd] : -flow[h.TryEnd])
            .FirstOrDefault();

    /// <returns>What a call of the method does to its caller's locks.</returns>
    private List<(LockOp Op, Hold Hold)> Analyze(MethodDefinition method)
    {
        var control = ControlFlow.Of(method);
        var (flow, ops) = (control.Flow, new List<(int At, LockOp Op, Hold Hold)>());
        for (var at = 0; at < flow.Code.Length; at++)
        {
            var wrapped =
                flow.Code[at].IsCall() && world.Find((MethodReference)flow.Code[at].Operand) is { } callee
                    ? wrappers.GetValueOrDefault(callee)
                    : null;
            ops.AddRange((calls.At(method, at) is { } own ? [own] : wrapped ?? []).Select(o => (at, o.Op, o.Hold)));
        }

        // A method that releases a lock which it has not taken holds it from its start.
        List<Hold> taken = [.. ops.Where(o => o.Op != LockOp.Release).Select(o => o.Hold)];
        List<Hold> given = [.. ops.Where(o => !taken.Any(h => h.Lock == o.Hold.Lock)).Select(o => o.Hold).Distinct()];
        List<Hold> holds =
        [
            .. taken.Concat(given).Concat(method.IsSynchronized ? [new Hold(method.DeclaringType)] : []).Distinct().Take(MostLocks),
        ];
        ulong Mask(Func<Hold, bool> test) => holds.Select((h, n) => test(h) ? 1UL << n : 0).Aggregate(0UL, (a, b) => a | b);
        var (takes, drops, onlyIfTrue) = (new ulong[flow.Code.Length], new ulong[flow.Code.Length], new ulong[flow.Code.Length]);
        foreach (var (at, op, hold) in ops)
        {
            var bits = Mask(h =>
                op == LockOp.Release
                    ? h.Lock == hold.Lock && h.IsShared == hold.IsShared && (h.Owner == hold.Owner || h.Owner < 0 || hold.Owner < 0)
                    : h == hold
            );
            (op == LockOp.Release ? drops : takes)[at] |= bits;
            onlyIfTrue[at + 1] |= op == LockOp.TryAcquire && flow.Code[at + 1].Kind() is Code.Brtrue or Code.Brfalse ? bits : 0;

            // A finally block tests whether the lock was taken before it releases it, and leaves it free either way.
            var block =
                op == LockOp.Scope ? UsingAfter(flow, at)
                : op == LockOp.Release
                    ? method.Body.ExceptionHandlers.FirstOrDefault(h =>
                        h.HandlerType == ExceptionHandlerType.Finally && flow[h.HandlerStart] <= at && at < flow[h.HandlerEnd]
                    )
                : null;
            drops[block == null ? at : flow[block.HandlerEnd] - 1] |= block == null ? 0 : bits;
        }

        var always = method.IsSynchronized ? Mask(h => h.Lock == method.DeclaringType) : 0;
        var states = Solve(control, always | Mask(given.Contains), takes, drops, onlyIfTrue);
        methods[method] = new Held(
            holds,
            states,
            [.. holds.Where((h, n) => !given.Contains(h) && ((drops.Aggregate(always, (a, b) => a | b) >> n) & 1) != 0).Select(h => h.Lock)]
        );

        // An async method ends where it sets its result.
        var isAsync = StateMachines.IsMoveNext(method);
        bool IsExit(Instruction i) =>
            isAsync
                ? i.Operand is MethodReference { Name: "SetResult", DeclaringType.Namespace: "System.Runtime.CompilerServices" }
                : i.OpCode.Code == Code.Ret;
        var exits = Enumerable
            .Range(0, flow.Code.Length)
            .Where(i => IsExit(flow.Code[i]) && states[i] != null)
            .Select(i => states[i]!.Value)
            .ToList();
        var kind = isAsync ? LockOp.Acquire : LockCalls.ByResult(method.ReturnType);
        var kept = holds.Where(
            (h, n) =>
                !given.Contains(h)
                && exits.Count > 0
                && (always >> n & 1) == 0
                && (kind == LockOp.TryAcquire ? exits.Any(e => (e.May >> n & 1) != 0) : exits.All(e => (e.Must >> n & 1) != 0))
        );
        return
        [
            .. kept.Select(h => (kind, h with { Owner = Accesses.Other })),
            .. given.Where(_ => !isAsync).Select(h => (LockOp.Release, h with { Owner = Accesses.Other })),
        ];
    }

    private static (ulong Must, ulong May)?[] Solve(ControlFlow control, ulong first, ulong[] takes, ulong[] drops, ulong[] onlyIfTrue)
    {
        var flow = control.Flow;
        var states = new (ulong Must, ulong May)?[flow.Code.Length];
        states[0] = (first, first);
        for (var pending = new Stack<int>([0]); pending.TryPop(out var at);)
        {
            // Flow also has the edge that skips a finally block, which would carry a lock past its release.
            var successors = control.Successors(at);
            var viaFinally =
                flow.Code[at].Kind() == Code.Leave
                    ? successors
                        .Where(s =>
                            flow.Method.Body.ExceptionHandlers.Any(h =>
                                h.HandlerType == ExceptionHandlerType.Finally && flow[h.HandlerStart] == s
                            )
                        )
                        .ToList()
                    : [];
            var released = viaFinally.Aggregate(0UL, (all, start) =>
                all | drops[flow[flow.Method.Body.ExceptionHandlers.First(h => flow[h.HandlerStart] == start).HandlerEnd] - 1]
            );
            foreach (var next in flow.Code[at].OpCode.Code == Code.Endfinally ? [] : successors)
            {
                var isFalse = (next == at + 1) == (flow.Code[at].Kind() == Code.Brtrue);
                var gone = drops[at] | (isFalse ? onlyIfTrue[at] : 0) | (viaFinally.Contains(next) ? 0 : released);
                var (must, may) = ((states[at]!.Value.Must | takes[at]) & ~gone, (states[at]!.Value.May | takes[at]) & ~gone);
                var joined = states[next] is var (before, maybe) ? (must & before, may | maybe) : (must, may);
                if (states[next] != joined)
                {
                    states[next] = joined;
                    pending.Push(next);
                }
            }
        }

        return states;
    }

    private sealed record Held(List<Hold> Holds, (ulong Must, ulong May)?[] States, HashSet<IMemberDefinition> Enclosed);
}
