using Proteus.Tooling.Checks;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>
/// Tells an assignment that sets an object or the program up, and that will not come again for what is alive,
/// from one that ordinary work repeats.
/// </summary>
/// <param name="owner">The class that declares the field.</param>
internal sealed class OneTimeWrites(TypeDefinition owner, NewCode code, Stores stores)
{
    private readonly Dictionary<(Spot, Holder?), bool> known = [];

    public bool Includes(Store store) => IsOneTime(store.Spot, store.Holder);

    /// <summary>The object was made here and is handed on, as by an object initializer or a factory.</summary>
    private static bool SetsUpNewObject(Spot spot, Holder? holder)
    {
        var method = spot.Method;
        if (holder is { IsThis: true } && method is { IsConstructor: true })
        {
            return true;
        }

        var flow = Flow.Of(method);
        var hasReceiver = spot.Instruction.Operand is MethodReference { HasThis: true } or FieldReference;
        if (holder == Holder.Statics || !hasReceiver || spot.Instruction.Pops(method) == 0)
        {
            return false;
        }

        var sources = Sources.Of(method);
        var made = sources.Of(spot.At, 0);
        if (made.Count == 0 || made.Any(at => flow.Code[at].OpCode.Code != Code.Newobj))
        {
            return false;
        }

        foreach (var user in made.SelectMany(sources.UsersOf))
        {
            var instruction = flow.Code[user];
            var hasOwnReceiver = instruction.Operand is MethodReference { HasThis: true }
                ? instruction.OpCode.Code != Code.Newobj
                : instruction.OpCode.Code is Code.Ldfld or Code.Ldflda or Code.Stfld;
            var first = hasOwnReceiver || instruction.OpCode.FlowControl == FlowControl.Cond_Branch ? 1 : 0;
            for (var operand = first; operand < instruction.Pops(method); operand++)
            {
                if (sources.Of(user, operand).Any(made.Contains))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private bool IsOneTime(Spot spot, Holder? holder)
    {
        // A cycle of calls repeats.
        if (!known.TryAdd((spot, holder), false))
        {
            return known[(spot, holder)];
        }

        var method = spot.Method;
        var repeats = ControlFlow.Of(method).Loops.Any(l => l.Contains(spot.At));
        var result = SetsUpNewObject(spot, holder)
            || (holder != Holder.Statics && method is { IsConstructor: true, IsStatic: false } && IsOwner(method.DeclaringType))
            || IsBehindLatch(spot)
            || (code.OldOf(method) != null && (code.PrecedesServiceLoop(spot) || StartsService(spot)))
            || (!repeats && code.HasRunForGood(method))
            || (!repeats && AreCallsOneTime(method, holder));
        known[(spot, holder)] = result;
        return result;
    }

    private bool IsOwner(TypeDefinition type) => code.Graph.Hierarchy.Is(type, owner);

    private bool AreCallsOneTime(MethodDefinition method, Holder? holder)
    {
        var sites = code.SitesOf(method).FindAll(s => code.MayHaveRun(s.Method));
        if (sites.Count == 0 || sites.Any(s => s.Instruction.TakesAddressOfMethod() && code.IsKept(s)))
        {
            return false;
        }

        Holder? Named(Spot site) => holder?.InCaller(method, site);
        return (holder is { IsThis: true } && sites.Any(s => s.Instruction.IsCall() && SetsUpNewObject(s, Named(s))))
            || sites.All(s => IsOneTime(s, Named(s)));
    }

    /// <summary>A host starts a service once. So does a method that keeps a timer or a thread for its own code.</summary>
    private bool StartsService(Spot spot)
    {
        var source = code.Calls.Starters.GetValueOrDefault(spot.Method, spot.Method);
        var isStartedByHost = source.IsVirtual
            && source.Name.EndsWith("StartAsync", StringComparison.Ordinal)
            && code.Graph.Hierarchy.Interfaces(source.DeclaringType).Any(i => i.Type.Name == "IHostedService");
        if (isStartedByHost)
        {
            return true;
        }

        var flow = Flow.Of(spot.Method);
        bool KeepsCallback(int at) =>
            at > 0
            && flow.Code[at - 1].TakesAddressOfMethod()
            && Sources.Of(spot.Method).UsersOf(at).Any(user => KeepsRunning(flow, user));
        return Enumerable.Range(0, flow.Code.Length).Any(KeepsCallback);
    }

    /// <summary>The call that takes a delegate subscribes it, or yields something that a field then holds.</summary>
    private bool KeepsRunning(Flow flow, int taker)
    {
        if (flow.Code[taker].Operand is not MethodReference call)
        {
            return false;
        }

        var isKeptInField = flow.Consumers(taker)
            .Any(c => c.Operand == flow.Code[c.User].Pops(flow.Method) - 1
                && stores.FieldAt(flow.Code[c.User]) is { } field
                && !Names.IsGenerated(field));
        return call.Name.StartsWith("add_", StringComparison.Ordinal)
            || (isKeptInField && call.DeclaringType.Namespace.StartsWith("System.Threading", StringComparison.Ordinal));
    }

    /// <summary>It runs only while a field of the old release is null or false, and that field is set with it.</summary>
    private bool IsBehindLatch(Spot spot)
    {
        var control = ControlFlow.Of(spot.Method);
        var flow = control.Flow;
        for (var test = 0; test < flow.Code.Length; test++)
        {
            var kind = flow.Code[test].Kind();
            if (kind is not (Code.Brtrue or Code.Brfalse)
                || Sources.Of(spot.Method).Only(test, 0) is not { } read
                || TestedField(flow, read) is not { } latch
                || code.IsAdded(latch))
            {
                continue;
            }

            var branch = test;
            var whenSet = kind == Code.Brtrue ? flow[(Instruction)flow.Code[test].Operand] : test + 1;
            var isGuarded = !control.After([0, whenSet], at => at != branch).Contains(spot.At);
            if (isGuarded && stores.Of(latch).Any(s => s.Spot.Method == spot.Method && !s.IsOfDefault))
            {
                return true;
            }
        }

        return false;
    }

    private FieldDefinition? TestedField(Flow flow, Instruction read)
    {
        if (read.Operand is MethodReference { DeclaringType.Name: "Interlocked" or "Volatile" })
        {
            return flow.Producers(flow[read], 0) is [var address] ? stores.FieldAt(flow.Code[address]) : null;
        }

        return stores.FieldAt(read);
    }
}
