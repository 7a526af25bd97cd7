namespace Proteus.Tooling.Checks.Memory;

// Calls of the program's own methods, by running the smallest in place and by the summaries of the rest.
internal sealed partial class Interpreter
{
    private const int LongestInlined = 16;

    /// <summary>Whether a callee goes to the memory that it is given. The address of freed memory is still good as a number.</summary>
    private enum Follows
    {
        Never,
        Perhaps,
        Surely,
    }

    private static Follows ByType(TypeReference parameter) =>
        parameter.Unmodified() is PointerType or ByReferenceType || Layouts.IsSpan(parameter) ? Follows.Perhaps : Follows.Never;

    private static bool IsSmall(MethodDefinition callee) =>
        callee is { HasBody: true, IsConstructor: false } and ({ IsVirtual: false } or { IsFinal: true })
        && callee.Body is { HasVariables: false, Instructions.Count: <= LongestInlined }
        && !callee.Parameters.Any(p => p.HasCustomAttributes)
        && !callee.MethodReturnType.HasCustomAttributes
        && callee
            .Body.Instructions.SkipLast(1)
            .All(i =>
                i.Kind()
                    is Code.Ldarg
                        or Code.Ldfld
                        or Code.Ldsfld
                        or Code.Stfld
                        or Code.Stsfld
                        or Code.Ldc_I4
                        or Code.Ceq
                        or Code.Cgt_Un
                        or Code.Conv_U
                        or Code.Conv_I
                        or Code.Add
                        or Code.Nop
            )
        && callee.Body.Instructions[^1].OpCode.Code == Code.Ret;

    /// <returns>False if the call never returns.</returns>
    private bool Call(Instruction instruction)
    {
        var given = state.Pop(instruction.Pops(method));
        var (signature, call) = ((IMethodSignature)instruction.Operand, instruction.Operand as MethodReference);
        var isNew = instruction.OpCode.Code == Code.Newobj;
        if (call == null)
        {
            CallIndirectly(given[^1], given[..^1]);
            state.Stack.AddRange(signature.ReturnType.IsVoid() ? [] : [Value.Unknown]);
            return true;
        }

        var own = world.Find(call);
        if (own != null && IsSmall(own))
        {
            var offset = own.HasThis ? 1 : 0;
            var typed = given.Select((value, n) => n < offset ? value : Typed(value, own.Parameters[n - offset].ParameterType)).ToArray();
            return own.Body.Instructions.SkipLast(1).All(i => Step(i, typed));
        }

        if (own != null && GuardIn(own) is { } returning)
        {
            var after = RunGuard(own.Body.Instructions[0], state, returning, given);
            state = after ?? state;
            return after != null;
        }

        if (check.NeverReturns(call))
        {
            return false;
        }

        // A constructor's object is its argument 0.
        var made =
            !isNew ? null
            : call.DeclaringType.IsValueType ? Value.Unknown
            : new Value
            {
                Made = at,
                Type = call.DeclaringType,
                Nullness = Nullness.Never,
            };
        if (isNew)
        {
            state.Held.Remove(at);
        }

        Value[] all = made == null ? given : [made, .. given];
        for (var n = call.HasThis ? 1 : 0; n < all.Length; n++)
        {
            var type = call.Parameters[n - (call.HasThis ? 1 : 0)].ParameterType;
            all[n] = Typed(all[n], type);
            if (type is PointerType && all[n].Constant is > 1 and < LowestAddress)
            {
                Report(Problem.DoubtfulCast, "constant", $"It passes the number 0x{all[n].Low:X} to {call.Name} as a pointer.");
            }
        }

        var result =
            own is { IsPInvokeImpl: false } && !own.DeclaringType.IsDelegate()
                ? CallOwn(own, all, instruction)
                : CallForeign(call, all, isNew);
        if (isNew || !signature.ReturnType.IsVoid())
        {
            state.Stack.Add(
                isNew
                    ? result ?? all[0]
                    : Typed(
                        result
                            ?? (
                                signature.ReturnType.IsPrimitive && !Layouts.IsErased(signature.ReturnType)
                                    ? Ranged(Value.Named(at), signature.ReturnType)
                                    : Value.Unknown
                            ),
                        signature.ReturnType
                    )
            );
        }

        return true;
    }

    private void CallIndirectly(Value function, Value[] given)
    {
        if (function.Function is { } known)
        {
            CallOwn(known, given, null);
            return;
        }

        if (given is [{ Field: { } field }, ..] && function.Route is { From: null, Step: int variable } && variable < arguments)
        {
            Summary.Applies.Add((variable, field));
        }

        Array.ForEach(given, value => Hand(value, mayWrite: true));
    }

    /// <summary>What any call may do with a pointer: use it, fill its memory, and change the variable that it points to.</summary>
    private void Hand(Value value, bool mayWrite, string? callee = null, Follows follows = Follows.Perhaps)
    {
        if (follows != Follows.Never)
        {
            CheckAlive(value, callee == null ? "It passes on a pointer to" : $"It passes to {callee} a pointer to", follows == Follows.Surely);
        }

        var inside = value.Target is { } variable && state.Variables[variable] is { IsHolder: true } holder ? holder : null;
        state.Filled |= mayWrite
            ? value.Regions | Reach(value) | (inside?.Regions ?? 0) | (value.Target is { } pointer ? state.Variables[pointer].Regions : 0)
            : 0;
        RegionsIn(mayWrite ? value.Regions : 0).ToList().ForEach(r => state.Contents.Remove(r));
        if (value.Target is { } target && mayWrite)
        {
            var tags = state.Fields.Where(f => f.Key.Passes(target) && check.IsTag(f.Key.Step as FieldDefinition)).ToList();
            state.Assign(target, inside == null ? Value.Unknown : inside with { IsOpen = true });
            tags.ForEach(t => state.Fields[t.Key] = t.Value);
        }
    }

    private Value? CallOwn(MethodDefinition callee, Value[] all, Instruction? call)
    {
        var summary =
            callee is { IsVirtual: true, IsFinal: false } && call?.OpCode.Code == Code.Callvirt ? new Summary() : check.SummaryOf(callee);
        var (name, first) = (Names.Of(callee), callee.HasThis ? 1 : 0);
        if (all.Length != callee.Parameters.Count + first)
        {
            return null;
        }

        CheckArguments(callee, summary, all, name);

        // A struct passed by reference is passed for what it holds.
        var held = Array.ConvertAll(all, value => value is { Target: { } variable, IsRaw: false } ? state.Variables[variable] : value);
        for (var n = 0; n < all.Length; n++)
        {
            if (summary.Frees.Contains(n))
            {
                Free(all[n], name);
            }
            else
            {
                var follows =
                    summary.Dereferences.Contains(n) ? Follows.Surely
                    : n < first || summary.Follows.Contains(n) ? Follows.Perhaps
                    : ByType(callee.Parameters[n - first].ParameterType);
                Hand(all[n], mayWrite: n < first || !callee.Parameters[n - first].IsIn, name, follows);
            }
        }

        // The callee may have written any field but a tag, which it would have to name.
        var changed = callee.Instructions().Where(i => i.StoresField()).Select(i => world.Find((FieldReference)i.Operand)).ToList();
        state
            .Fields.Keys.Where(r =>
                r.Step is not FieldDefinition field || changed.Contains(field) || !(check.IsTag(field) || field.IsInitOnly)
            )
            .ToList()
            .ForEach(r => state.Fields.Remove(r));
        Value? built = null;
        foreach (var (argument, into, field) in summary.Keeps)
        {
            var owner = into is { } number ? all[number] : null;
            if (owner?.Target is { } variable)
            {
                state.Variables[variable] =
                    field == null && Layouts.IsAddress(TypeOf(variable))
                        ? held[argument] with
                        {
                            Route = null,
                            Copy = null,
                        }
                        : With(state.Variables[variable], held[argument]);
            }
            else if (into == 0 && call?.OpCode.Code == Code.Newobj && callee.DeclaringType.IsValueType)
            {
                built = With(built ?? Value.Unknown, held[argument]);
            }
            else
            {
                Keep(
                    held[argument],
                    owner,
                    (object?)(field == null ? null : Extend(owner == null ? Statics : owner.Route, field)) ?? (at, argument),
                    field == null ? $"memory that {name} writes" : Names.Of(field),
                    field,
                    isCertain: false
                );
            }
        }

        var returned = summary
            .Returns.Where(n => Reach(held[n]) != 0)
            .Select(n =>
                held[n].Anywhere() with
                {
                    IsHolder = !Layouts.IsAddress(callee.ReturnType),
                    Regions = Reach(held[n]),
                    IsRaw = true,
                    IsOpen = true,
                }
            )
            .ToList();
        var result = built
            ?? (
                summary.Allocates is var (size, isBlank) ? Allocate(RegionKind.Native, $"the memory from {name}", size, isBlank)
                : returned.Count > 0 ? returned.Aggregate((a, b) => a.Join(b, widens: false))
                : null
            );
        return Contracts.MayBeNull(callee.MethodReturnType) && callee.ReturnType is PointerType
                ? (result ?? Value.Unknown) with
                {
                    Nullness = Nullness.Declared,
                }
            : summary.MayReturnNull ? (result ?? Value.Unknown) with { Nullness = Nullness.Maybe }
            : result;
    }

    private void CheckArguments(MethodDefinition callee, Summary summary, Value[] all, string name)
    {
        var first = callee.HasThis ? 1 : 0;
        var declared = callee.Parameters.SelectMany(p =>
            Contracts
                .On(p, Contracts.BoundedBy)
                .SelectMany(a => callee.Parameters.Where(l => l.Name == Contracts.NameIn(a)))
                .Select(l => (Argument: p.Index + first, Length: (int?)(l.Index + first), Scale: ElementSize(p.ParameterType), Offset: 0L))
        );
        foreach (var (argument, length, scale, offset) in summary.Needs.Concat(declared))
        {
            if (OnlyRegionOf(all[argument]) is { } region)
            {
                CheckBounds(
                    region,
                    all[argument],
                    (length is { } count ? all[count].Times(scale) : Value.Of(0)).Plus(Value.Of(offset)),
                    $"It calls {name}, which reaches"
                );
            }
        }

        for (var n = first; n < all.Length; n++)
        {
            if (summary.Dereferences.Contains(n))
            {
                CheckAddress(all[n], $"It calls {name}, which", "goes");
            }

            if (summary.ReadsFirst.Contains(n) && OnlyRegionOf(all[n]) is { } region)
            {
                CheckWritten(region, all[n], Value.Unknown, Use.Read, $"It calls {name}, which");
            }

            if (summary.Assumes.TryGetValue(n, out var type))
            {
                CheckType(all[n], type, $"It calls {name}, which");
            }
        }

        summary.Stores.ToList().ForEach(s => NoteStore(s.Field, all[s.Argument]));
        foreach (var (argument, field) in summary.Applies)
        {
            if (AssumedBy(all[argument].Function) is { } type)
            {
                check.Untyped.NoteUse(field, type, new Spot(method, at));
            }
        }

        // A callback and its environment, passed side by side.
        if (
            all.Where(v => v.Function != null).ToList() is [{ Function: { } callback }]
            && all.Where((v, n) => n >= first && callee.Parameters[n - first].ParameterType is PointerType && v.IsErased).ToList()
                is [{ Type: not null } environment]
            && AssumedBy(callback) is { } assumed
        )
        {
            CheckType(environment, assumed, $"It gives {name} the callback {Names.Of(callback)}, which");
        }
    }

    /// <summary>What a function of one pointer takes it to point to.</summary>
    private TypeReference? AssumedBy(MethodDefinition? function) =>
        function is not { HasThis: false, Parameters: [{ ParameterType: PointerType pointer }] } ? null
        : Layouts.IsErased(pointer) ? check.SummaryOf(function).Assumes.GetValueOrDefault(0)
        : pointer.ElementType;
}
