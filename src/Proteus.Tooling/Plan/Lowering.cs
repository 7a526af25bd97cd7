using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Rewrites the new release, in memory, so that its kept types have just the virtual methods that the
/// process has. Later stages then see only added methods and changed bodies.
/// <code>
/// class B     { virtual M() => b; }        class B     { virtual M() => this is D d ? d.M() : M$();  M$() => b; }
/// class D : B { override M() => d; }  ==>  class D : B { M() => d; }
/// </code>
/// </summary>
internal sealed class Lowering(Shapes shapes, Dispatch dispatch)
{
    private readonly Matching matching = shapes.Matching;
    private readonly Hierarchy hierarchy = shapes.Matching.NewHierarchy;

    /// <summary>The assemblies that no longer match their bytes.</summary>
    public HashSet<string> Rewritten { get; } = [];

    /// <summary>Methods that the source does not have.</summary>
    public HashSet<MethodDefinition> Invented { get; } = [];

    /// <summary>An override cannot leave a method table, so one that was removed passes the call on.</summary>
    public void RestoreRemovedOverrides()
    {
        foreach (var (old, now) in shapes.Pairs.OrderBy(p => Depth(p.New)))
        {
            // The old static constructor may not have run yet, and then must not.
            if (
                old.StaticConstructor() is { } initializer
                && now.StaticConstructor() == null
                && shapes.Baseline.HomeOf(initializer) != null
            )
            {
                var empty = Synthetic.Method(now, ".cctor", isStatic: true);
                empty.Attributes = initializer.Attributes;
                empty.Emit(OpCodes.Ret);
                matching.Pair(initializer, Add(empty));
            }

            foreach (var removed in old.Methods.Where(m => shapes.IsKept(now) && m.IsVirtual && !m.IsAbstract && matching.NewOf(m) == null))
            {
                var slot = matching
                    .OldHierarchy.Overridden(removed)
                    .Select(s => World.Of(s.Method) == null ? s.Method : matching.NewOf(s.Method))
                    .FirstOrDefault(m => m is { IsVirtual: true });
                if (
                    slot != null
                    && hierarchy.Chain(now).Find(a => a.Type == slot.DeclaringType).Instance is { } owner
                    && hierarchy.Implementation(now, new Slot(slot, owner)) is { } inherited
                    && inherited.Method.DeclaringType != now
                    && Bridge(now, inherited, inherited.Method.Name, OpCodes.Call) is var bridge
                    && matching.SameSignature(removed, bridge)
                )
                {
                    Add(bridge);
                    matching.Pair(removed, bridge);
                }
                else if (slot != null)
                {
                    shapes.Replace(now, $"it no longer overrides {removed.Name}");
                }
            }
        }
    }

    public void Apply()
    {
        shapes.ForgetUnpaired();
        var floating = dispatch.Floating.ToHashSet();
        var fresh = shapes.Types.Where(t => !shapes.IsKept(t)).ToList();
        var newSlots = fresh
            .SelectMany(t => t.Methods)
            .Where(m => m.IsVirtual && hierarchy.Overridden(m).ToList() is [_, ..] all && all.All(s => floating.Contains(s.Method)))
            .ToList();
        fresh.Where(t => !t.IsInterface).OrderBy(Depth).ToList().ForEach(t => BridgeToFloating(t, floating));
        newSlots.ForEach(m => Touch(m).IsNewSlot = true);

        var bodies = dispatch.Entries.Keys.Where(m => m.HasBody).ToDictionary(m => m, MoveBody);
        shapes.Affect(dispatch.Entries.Keys.Select(m => m.AssemblyName()));
        BypassEntries(bodies);
        foreach (var (entry, cases) in dispatch.Entries)
        {
            EmitDispatch(Touch(entry), cases, bodies);
        }

        foreach (var method in shapes.Types.SelectMany(t => t.Methods).Where(m => m.HasOverrides))
        {
            method
                .Overrides.Where(o => floating.Contains(method) || floating.Contains(matching.New.Find(o)!))
                .ToList()
                .ForEach(o => Touch(method).Overrides.Remove(o));
        }

        floating
            .ToList()
            .ForEach(m =>
                Touch(m).Attributes &= ~(
                    MethodAttributes.Virtual
                    | MethodAttributes.Abstract
                    | MethodAttributes.NewSlot
                    | MethodAttributes.Final
                    | MethodAttributes.CheckAccessOnOverride
                )
            );
        foreach (
            var type in shapes.Types.Where(t =>
                Rewritten.Contains(t.AssemblyName()) || matching.ChangedAssemblies.Contains(t.AssemblyName())
            )
        )
        {
            MatchInvented(type);
        }
    }

    private int Depth(TypeDefinition type) => matching.New.Find(type.BaseType) is { } parent ? Depth(parent) + 1 : 0;

    private MethodDefinition Touch(MethodDefinition method)
    {
        Rewritten.Add(method.AssemblyName());
        return method;
    }

    private MethodDefinition Add(MethodDefinition method)
    {
        var owner = method.DeclaringType;
        method.DeclaringType = null;
        owner.Methods.Add(method);
        Invented.Add(method);
        return Touch(method);
    }

    private void MatchInvented(TypeDefinition type)
    {
        foreach (var method in type.Methods.Where(Invented.Contains))
        {
            _ =
                matching
                    .OldOf(type)
                    ?.Methods.FirstOrDefault(m =>
                        m.Name == method.Name && matching.NewOf(m) == null && MemberMatcher.CanContinue(matching, m, method)
                    )
                    is { } old
                && matching.Pair(old, method);
        }

        // A call through a slot that others may override cannot stand in for a direct one.
        type.Methods.Where(m => shapes.IsKept(type) && !m.IsVirtual && matching.OldOf(m) is { IsVirtual: true, IsFinal: false })
            .ToList()
            .ForEach(matching.Unpair);
    }

    /// <summary>A fresh class would inherit, for a real slot, what its kept ancestor had before.</summary>
    private void BridgeToFloating(TypeDefinition type, HashSet<MethodDefinition> floating)
    {
        foreach (var (owner, instance) in floating.Count == 0 ? [] : hierarchy.Supertypes(type).Skip(1).ToList())
        {
            foreach (
                var slot in owner
                    .Methods.Where(m => m.IsVirtual && !m.IsStatic && !floating.Contains(m) && (m.IsNewSlot || owner.IsInterface))
                    .ToList()
            )
            {
                if (
                    !owner.IsInterface
                    && hierarchy.Implementation(type, new Slot(slot, instance)) is { } target
                    && floating.Contains(target.Method)
                )
                {
                    Add(Bridge(type, target, slot.Name, OpCodes.Call));
                }
                else if (
                    owner.IsInterface
                    && type.Interfaces.Any(i => CodeComparer.SameByName(i.InterfaceType, instance))
                    && hierarchy.Mapped(type, new Slot(slot, instance)) is { } mapped
                    && floating.Contains(mapped.Method)
                )
                {
                    var bridge = Add(Bridge(type, mapped, $"{owner.FullName}.{slot.Name}", OpCodes.Callvirt));
                    bridge.IsNewSlot = true;
                    bridge.Overrides.Add(Synthetic.Import(type.Module, slot, instance));
                }
            }
        }
    }

    private static MethodDefinition Bridge(TypeDefinition type, Slot target, string name, OpCode call)
    {
        var bridge = Synthetic.Like(target.Method, type, name, target.Owner);
        bridge.Attributes =
            (
                target.Method.IsPublic || target.Method.IsPrivate
                    ? MethodAttributes.Public
                    : target.Method.Attributes & MethodAttributes.MemberAccessMask
            )
            | MethodAttributes.Virtual
            | MethodAttributes.HideBySig;
        if (target.Method.IsAbstract)
        {
            bridge.EmitThrow($"{name} is abstract.");
            return bridge;
        }

        bridge.Emit(OpCodes.Ldarg_0);
        if (type.IsValueType)
        {
            bridge.Emit(OpCodes.Ldobj, type.Self());
            bridge.Emit(OpCodes.Box, type.Self());
        }

        EmitCall(bridge, target, call);
        return bridge;
    }

    private MethodDefinition MoveBody(MethodDefinition entry)
    {
        var body = Synthetic.Like(entry, entry.DeclaringType, $"{entry.Name}$");
        body.Append(entry, entry.Body.Instructions);
        body.Body.InitLocals = entry.Body.InitLocals;
        return Add(body);
    }

    /// <summary>A base call means the method's own body, and must not be dispatched again.</summary>
    private void BypassEntries(Dictionary<MethodDefinition, MethodDefinition> bodies)
    {
        foreach (var method in bodies.Count == 0 ? [] : shapes.Types.SelectMany(t => t.Methods))
        {
            foreach (var call in method.Instructions().Where(i => i.OpCode.Code is Code.Call or Code.Ldftn))
            {
                if (
                    call.Operand is MethodReference { HasThis: true } callee
                    && matching.New.Find(callee) is { } found
                    && Nearest(callee, found) is var (target, owner)
                    && bodies.TryGetValue(target, out var body)
                )
                {
                    call.Operand = Synthetic
                        .Import(Touch(method).Module, body, owner)
                        .Of((callee as GenericInstanceMethod)?.GenericArguments ?? []);
                }
            }
        }

        Slot Nearest(MethodReference callee, MethodDefinition found) => new(found, hierarchy.OwnerOf(callee, found.DeclaringType));
    }

    private static void EmitDispatch(
        MethodDefinition entry,
        List<DispatchCase> cases,
        Dictionary<MethodDefinition, MethodDefinition> bodies
    )
    {
        entry.Body = new MethodBody(entry);
        entry.DebugInformation.SequencePoints.Clear();
        entry.DebugInformation.Scope = null;
        foreach (var (type, test, target) in cases)
        {
            var next = Synthetic.New(OpCodes.Nop);
            entry.Emit(OpCodes.Ldarg_0);
            entry.Emit(OpCodes.Isinst, Synthetic.Import(entry.Module, test));
            entry.Emit(OpCodes.Brfalse, next);
            entry.Emit(OpCodes.Ldarg_0);
            entry.Emit(
                type.IsValueType && target.Method.DeclaringType == type ? OpCodes.Unbox : OpCodes.Castclass,
                Synthetic.Import(entry.Module, test)
            );
            EmitCall(entry, target with { Method = bodies.GetValueOrDefault(target.Method, target.Method) }, OpCodes.Call);
            entry.Body.Instructions.Add(next);
        }

        if (bodies.TryGetValue(entry, out var own))
        {
            entry.Emit(OpCodes.Ldarg_0);
            EmitCall(entry, new Slot(own, entry.DeclaringType.Self()), OpCodes.Call);
        }
        else
        {
            entry.EmitThrow($"The object's class does not implement {entry.Name}.");
        }
    }

    /// <summary>Passes the arguments on and returns. A class that fixes its base's type arguments has other types for the same values.</summary>
    private static void EmitCall(MethodDefinition caller, Slot target, OpCode call)
    {
        TypeReference Seen(TypeReference type) =>
            Synthetic.Import(
                caller.Module,
                type.In(target.Owner)
                    .Rebuild(t => t is GenericParameter { Type: GenericParameterType.Method } p ? caller.GenericParameters[p.Position] : t)
            );
        void Cast(TypeReference from, TypeReference to)
        {
            if (!CodeComparer.SameByName(from, to) && (from is GenericParameter || to is GenericParameter || from.IsValueType))
            {
                caller.Emit(OpCodes.Box, from);
                caller.Emit(OpCodes.Unbox_Any, to);
            }
        }

        foreach (var (own, theirs) in caller.Parameters.Zip(target.Method.Parameters))
        {
            caller.Emit(OpCodes.Ldarg, own);
            Cast(own.ParameterType, Seen(theirs.ParameterType));
        }

        caller.Emit(call, Synthetic.Import(caller.Module, target.Method, target.Owner).Of(caller.GenericParameters));
        Cast(Seen(target.Method.ReturnType), caller.ReturnType);
        caller.Emit(OpCodes.Ret);
    }
}
