namespace Proteus.Tooling.Analysis;

/// <summary>Finds edited methods that the process has run for good, such as those that only start-up calls.</summary>
/// <param name="frames">The frames that are running; none when there is no process.</param>
/// <param name="isInitialized">Whether a type's static constructor has run.</param>
internal sealed class StartupCode(CallGraph graph, IEnumerable<FrameSight> frames, Func<TypeDefinition, bool> isInitialized)
{
    private readonly ILookup<IMemberDefinition?, FrameSight> running = frames.ToLookup(f => graph.World.Member(f.Method));
    private readonly Dictionary<MethodDefinition, bool> once = [];

    /// <summary>Whether no call of the method can begin again.</summary>
    public bool HasRunForGood(MethodDefinition method)
    {
        if (!once.TryGetValue(method, out var result))
        {
            once[method] = false;
            result = once[method] =
                method == method.Module.EntryPoint
                || (
                    method is { IsConstructor: true, IsStatic: true }
                        ? !method.DeclaringType.HasGenericParameters && isInitialized(method.DeclaringType)
                        : (!method.IsVirtual || StateMachines.IsMoveNext(method) && !StateMachines.IsIterator(method.DeclaringType))
                            && !graph.AddressTaken.Contains(method)
                            && CallersOf(method).ToList() is [_, ..] callers
                            && callers.All(c => HasRunForGood(c) && !MayCallAgain(graph.BodyOf(c), method))
                );
        }

        return result;
    }

    /// <summary>An async method's loop takes its new body, so only what comes before it is start-up code.</summary>
    public static bool DiffersOnlyFromItsLoopOn(MethodDefinition old, MethodDefinition now)
    {
        static List<string>? Prelude(MethodDefinition method)
        {
            var flow =
                (StateMachines.MoveNextOf(method) ?? method) is var body && StateMachines.IsMoveNext(body) ? ControlFlow.Of(body) : null;
            var loop = flow?.Loops.LastOrDefault(l => flow.Suspensions.Any(s => l.Contains(s.Exit)));
            return loop == null
                ? null
                : [.. flow!.Before([loop.Header]).Except(loop.Body).Order().Select(i => flow.Flow.Code[i].Outline())];
        }

        return Prelude(old) is { } before && Prelude(now) is { } after && before.SequenceEqual(after);
    }

    private IEnumerable<MethodDefinition> CallersOf(MethodDefinition method) =>
        StateMachines.IsMoveNext(method)
            ? method
                .DeclaringType.DeclaringType.Methods.Where(m => StateMachines.MachineOf(m) == method.DeclaringType)
                .Select(graph.EntryOf)
            : graph.DirectCallers(method);

    /// <summary>With no frame to go by, a call in a loop or after a wait is taken to lie ahead.</summary>
    private bool MayCallAgain(MethodDefinition caller, MethodDefinition callee)
    {
        var flow = ControlFlow.Of(caller);
        var code = flow.Flow.Code;
        var all = Enumerable.Range(0, code.Length).ToList();
        var positions =
            running[caller].Any()
                ? all.Where(i =>
                    running[caller]
                        .Any(f => f.IlStart < 0 || (code[i].Offset < f.IlEnd && (code[i].Next?.Offset ?? int.MaxValue) >= f.IlEnd))
                )
            : running.Count > 0 && flow.Suspensions.Count == 0 ? []
            : flow
                .Loops.Select(l => l.Header)
                .Concat(flow.Suspensions.TakeLast(1).Select(s => s.Exit))
                .Concat(
                    all.Where(i => code[i].Operand is MethodReference m && KnownCalls.WaitsForShutdown(m) && flow.Suspensions.Count == 0)
                );
        return flow.After(positions.SelectMany(flow.Successors)).Any(i => graph.Callee(code[i]) == callee);
    }
}
