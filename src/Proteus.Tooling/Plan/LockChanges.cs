using Proteus.Tooling.Checks.Threads;
using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Finds the methods that lock otherwise than their old selves, and so might not exclude them.</summary>
internal sealed class LockChanges(UpdatePlan plan)
{
    private readonly Matching matching = plan.Shapes.Matching;
    private readonly Dictionary<MethodDefinition, Locking> known = [];
    private readonly Dictionary<TypeDefinition, bool> spinning = [];

    public IEnumerable<MethodDefinition> Find()
    {
        var changed = plan.Edited
            .Concat(matching.Predecessors.Keys)
            .Concat(plan.AddedMethods.Where(m => m.HasBody && m.MetadataToken.RID != 0))
            .Distinct();
        foreach (var method in changed)
        {
            var old = matching.OldOf(method) ?? matching.Predecessors.GetValueOrDefault(method);
            var before = old == null ? [] : LockingOf(old).Taken;
            if (!before.SequenceEqual(LockingOf(method).Taken) || (old != null && Operates(method) != null))
            {
                yield return method;
            }
        }

        foreach (var chooser in EditedChoosers())
        {
            yield return chooser;
        }
    }

    /// <summary>A loop that swaps one constant for another until it succeeds.</summary>
    private static bool Spins(MethodDefinition method, int at)
    {
        var code = method.Body.Instructions;
        return code[at].Operand is MethodReference { DeclaringType.Name: "Interlocked", Name: "CompareExchange" or "Exchange" }
            && code[at - 1].Constant() != null
            && Sources.Of(method).Only(at, 1)?.Constant() is not (null or 0)
            && ControlFlow.Of(method).Loops.Any(l => l.Contains(at));
    }

    /// <summary>The members through which an operand is reached, which stay the same when other code is edited.</summary>
    private static string Describe(MethodDefinition method, int at, int operand)
    {
        var parts = new List<string>();
        var seen = new HashSet<int>();
        var pending = new Stack<int>(Sources.Of(method).Of(at, operand));
        while (pending.TryPop(out var next))
        {
            var made = method.Body.Instructions[next];
            if (!seen.Add(next) || (made.Operand is FieldReference && ((FieldReference)made.Operand).Name.StartsWith("<>", StringComparison.Ordinal)))
            {
                continue;
            }

            if (made.Operand is MemberReference member)
            {
                var owner = member.DeclaringType?.Name ?? "";
                parts.Add(Names.IsNumbered(owner) ? member.Name : $"{owner}.{member.Name}");
            }
            else if (made.Argument() is { } argument && !(argument == 0 && method.HasThis))
            {
                parts.Add(method.Argument(argument).Name);
            }
            else if (made.Constant() != null || made.Operand is string)
            {
                parts.Add($"{made.Constant() ?? made.Operand}");
            }

            for (var n = 0; n < made.Pops(method); n++)
            {
                Sources.Of(method).Of(next, n).ForEach(pending.Push);
            }
        }

        return string.Join(' ', parts);
    }

    private static bool MayBeLock(TypeReference type) =>
        type.MetadataType == MetadataType.Object || LockCalls.IsLock(type.GetElementType());

    /// <summary>Edited methods whose result some method locks, such as one that picks a lock by a key.</summary>
    private IEnumerable<MethodDefinition> EditedChoosers()
    {
        var names = plan.Edited.Where(m => !m.ReturnType.IsVoid() && !m.ReturnType.IsPrimitive).Select(m => m.Name).ToHashSet();
        var callers = plan.Shapes.Types
            .SelectMany(t => names.Count == 0 ? [] : t.Methods.AsEnumerable())
            .Where(m => m.Instructions().Any(i => i.Operand is MethodReference call && names.Contains(call.Name)));
        foreach (var caller in callers)
        {
            foreach (var (at, instruction) in caller.Body.Instructions.Index())
            {
                if (!instruction.IsCall() || instruction.Pops(caller) == 0 || Operates((MethodReference)instruction.Operand) == null)
                {
                    continue;
                }

                foreach (var source in Sources.Of(caller).Of(at, 0))
                {
                    if (matching.New.FindOperand(caller.Body.Instructions[source].Operand) is MethodDefinition chooser
                        && !chooser.IsConstructor
                        && plan.Edited.Contains(chooser))
                    {
                        yield return chooser;
                    }
                }
            }
        }
    }

    /// <summary>What a method of a lock's class does to it. A class that spins on a flag is a lock by any name.</summary>
    private LockOp? Operates(MethodReference call)
    {
        if (LockCalls.IsLock(call.DeclaringType))
        {
            return LockCalls.OpOf(call);
        }

        if (World.Of(call)?.Find(call.DeclaringType) is not { } own || LockCalls.OpOf(call) is not { } op)
        {
            return null;
        }

        if (!spinning.TryGetValue(own, out var spins))
        {
            spins = own.Methods.Any(m => m.HasBody && Enumerable.Range(0, m.Body.Instructions.Count).Any(at => Spins(m, at)));
            spinning[own] = spins;
        }

        return spins ? op : null;
    }

    private Locking LockingOf(MethodDefinition source)
    {
        if (known.TryGetValue(source, out var found))
        {
            return found;
        }

        // Further out in a recursion it is being listed already.
        var locking = new Locking();
        known[source] = new Locking();
        if (source.IsSynchronized)
        {
            locking.Taken.Add("synchronized");
            locking.Releases = true;
        }

        var method = StateMachines.MoveNextOf(source) ?? source;
        foreach (var (at, instruction) in method.Instructions().Index())
        {
            if (instruction.IsCall())
            {
                AddCall(locking, method, at);
            }
        }

        known[source] = locking;
        return locking;
    }

    private void AddCall(Locking locking, MethodDefinition method, int at)
    {
        var instruction = method.Body.Instructions[at];
        var call = (MethodReference)instruction.Operand;
        var hasOperands = instruction.Pops(method) > 0;
        var op = Operates(call);
        if (op == LockOp.Release || call.Name is "Dispose" or "DisposeAsync")
        {
            locking.Releases = true;
        }
        else if (op != null || Spins(method, at))
        {
            locking.Taken.Add($"{call.DeclaringType.Name}.{call.Name} of {(hasOperands ? Describe(method, at, 0) : "")}");
            locking.LocksArgument |= hasOperands
                && Sources.Of(method).Of(at, 0).Any(s => method.Body.Instructions[s].Argument() is { } n && (n > 0 || !method.HasThis));
        }
        else if (World.Of(method)!.Find(call) is { HasBody: true } callee)
        {
            AddWrapper(locking, method, at, callee);
        }
    }

    /// <summary>A callee locks for its caller if it returns with the lock, or runs the caller's code under it.</summary>
    private void AddWrapper(Locking locking, MethodDefinition method, int at, MethodDefinition callee)
    {
        var inner = LockingOf(callee);
        if (inner.Taken.Count == 0)
        {
            locking.Releases |= inner.Releases;
            return;
        }

        var world = World.Of(method)!;
        var runsCallersCode = callee.Parameters.Any(p => world.Resolve<TypeDefinition>(p.ParameterType)?.IsDelegate() == true);
        if (inner.Releases && !runsCallersCode && !inner.LocksArgument)
        {
            return;
        }

        var instruction = method.Body.Instructions[at];
        var first = instruction.Pops(method) - callee.Parameters.Count;
        var operands = Enumerable.Range(0, instruction.Pops(method))
            .Where(n => n < first || (inner.LocksArgument && MayBeLock(callee.Parameters[n - first].ParameterType)))
            .Select(n => Describe(method, at, n));
        locking.Taken.Add($"{callee.DeclaringType.Name}.{Names.Stem(callee.Name)} of {string.Join(", ", operands)}");
        locking.Releases |= inner.Releases;
    }

    private sealed class Locking
    {
        /// <summary>Each acquisition in order, with the way to its lock.</summary>
        public List<string> Taken { get; } = [];

        public bool Releases { get; set; }

        public bool LocksArgument { get; set; }
    }
}
