using Mono.Cecil.Rocks;
using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>
/// Copies one method's code into the patch, bound to the homes of what it uses.
/// <code>
/// ldfld f          call Extension.Access&lt;Fields&gt;.Of; ldfld Fields.f     where f was added
/// callvirt M       call Companion.M(this, ...)                           where M was added
/// newobj C::.ctor  call Companion.&lt;New&gt;(...)                            where the constructor was added
/// </code>
/// </summary>
internal sealed class BodyLinker(
    MethodDefinition source,
    MethodDefinition target,
    PatchBuilder patch,
    UpdatePlan plan,
    Homes homes,
    Adapters adapters
)
{
    private readonly Binder binder = patch.Binder;
    private readonly RuntimeCalls runtime = new(patch.Module);
    private readonly List<Instruction> prefixes = [];

    /// <param name="isRedirect">The old entry point runs first, and has done what the CLR does on entry.</param>
    public void Link(bool isRedirect)
    {
        target.Body = new MethodBody(target) { InitLocals = source.Body.InitLocals };
        var locals = source.Body.Variables.Select(v => target.NewLocal(binder.Type(v.VariableType))).ToList();
        var points = source.DebugInformation.SequencePoints.ToLookup(p => p.Offset);
        var starts = new Dictionary<Instruction, Instruction>();
        EmitPrologue(isRedirect);
        var first = target.Body.Instructions.Count;
        foreach (var instruction in source.Body.Instructions)
        {
            // A marker takes the branches, since an instruction may become several or none.
            starts[instruction] = target.Emit(OpCodes.Nop);
            Emit(instruction, Synthetic.OperandOf(instruction, target, locals));
        }

        var code = target.Body.Instructions;
        var markers = starts.Values.ToHashSet();
        foreach (var (original, marker) in starts.ToList())
        {
            var real = marker;
            while (markers.Contains(real) && real.Next != null)
            {
                real = real.Next;
            }

            starts[original] = real;
        }

        var kept = code.Where(i => !markers.Contains(i) || i.Next == null).ToList();
        code.Clear();
        kept.ForEach(code.Add);
        Synthetic.Retarget(code.Skip(first), starts);
        Synthetic.CopyHandlers(source.Body.ExceptionHandlers, target.Body, starts, binder.Type);
        foreach (
            var (point, at) in source
                .Body.Instructions.SelectMany(i => points[i.Offset].Select(p => (p, starts[i])))
                .DistinctBy(p => p.Item2)
        )
        {
            target.DebugInformation.SequencePoints.Add(Synthetic.Move(point, at, patch.DocumentFor(point.Document)));
        }

        target.Body.Optimize();
    }

    private void EmitPrologue(bool isRedirect)
    {
        var owner = source.DeclaringType;
        var anchor =
            World.Of(source) == plan.Shapes.Matching.New
            && owner.StaticConstructor() is { } initializer
            && plan.Shapes.Continued(initializer) != null
                ? homes.Of(initializer).DeclaringType
                : null;
        if (source is { IsConstructor: true, IsStatic: true })
        {
            if (anchor != null)
            {
                target.Emit(OpCodes.Ldtoken, binder.Loaded(anchor.Of(owner.GenericParameters)));
                target.Emit(OpCodes.Ldc_I4, plan.Shapes.Baseline.NextUpdate);
                target.Emit(OpCodes.Call, Bind(runtime.BeginStatics));
            }

            return;
        }

        if (source.IsConstructor)
        {
            foreach (
                var extension in owner.InstanceFields().Select(f => Homes.ExtensionOf(homes.Of(f))).OfType<TypeDefinition>().Distinct()
            )
            {
                target.Emit(OpCodes.Ldarg_0);
                var fields = extension.Of(owner.GenericParameters);
                target.Emit(
                    OpCodes.Call,
                    Bind(
                        TryEmitSlot(OpCodes.Ldflda, owner, owner.Self())
                            ? runtime.CreateExtensionInSlot(fields)
                            : runtime.CreateExtension(fields)
                    )
                );
            }
        }
        else if (!isRedirect && source.HasThis && !target.HasThis && !owner.IsValueType)
        {
            // What callvirt would have checked.
            target.Emit(OpCodes.Ldarg_0);
            target.Emit(OpCodes.Call, Bind(runtime.CheckNotNull));
        }

        if (
            !isRedirect
            && anchor != null
            && !owner.IsBeforeFieldInit
            && (source.IsStatic || source.IsConstructor)
            && owner.Methods.Contains(source)
        )
        {
            target.Emit(OpCodes.Ldtoken, binder.Loaded(anchor.Of(owner.GenericParameters)));
            target.Emit(OpCodes.Call, Bind(runtime.RunClassConstructor));
        }
    }

    private MethodReference Bind(MethodReference method) => binder.Method(method);

    private void Emit(Instruction instruction, object? operand)
    {
        if (instruction.OpCode.OpCodeType == OpCodeType.Prefix)
        {
            prefixes.Add(Synthetic.New(instruction.OpCode, operand is TypeReference constraint ? binder.Type(constraint) : operand));
        }
        else if (operand is FieldReference field)
        {
            EmitField(instruction.OpCode, field);
        }
        else if (operand is MethodReference method)
        {
            EmitMethod(instruction.OpCode, method);
        }
        else
        {
            Finish(
                instruction.Long(),
                operand switch
                {
                    TypeReference type => binder.Type(type),
                    CallSite site => Types.CopySignature(site, new CallSite(site.ReturnType), binder.Type),
                    _ => operand,
                }
            );
        }
    }

    private void Finish(OpCode op, object? operand = null)
    {
        prefixes.ForEach(target.Body.Instructions.Add);
        prefixes.Clear();
        target.Emit(op, operand);
    }

    private void EmitField(OpCode op, FieldReference field)
    {
        var own = Binder.WorldOf(field)?.Find(field);
        var bound = binder.Field(field);
        if (
            op.Code == Code.Stsfld
            && own != null
            && source is { IsConstructor: true, IsStatic: true }
            && source.DeclaringType == own.DeclaringType
            && plan.Continued(own) is { } old
            && old.DeclaringType != plan.Shapes.Matching.OldOf(own.DeclaringType)
        )
        {
            // Live state that moved here from another type.
            prefixes.Clear();
            Finish(OpCodes.Pop);
            return;
        }

        if (
            own is { IsStatic: true }
            && homes.Of(own) is var home
            && home.DeclaringType.Methods.FirstOrDefault(m => m.Name == Homes.CarrierPrefix + home.Name) is { } carry
        )
        {
            target.Emit(OpCodes.Call, binder.Loaded(carry, bound.DeclaringType.Arguments()));
        }

        if (own is { IsStatic: false } && homes.Of(own) is var place && (Homes.ExtensionOf(place) != null || place.DeclaringType.IsDeferring()))
        {
            var value = op.Code == Code.Stfld ? target.NewLocal(bound.FieldType.In(bound.DeclaringType).Unmodified()) : null;
            Require(op.Code != Code.Ldtoken, own);
            if (value != null)
            {
                target.Emit(OpCodes.Stloc, value);
            }

            EmitFirstUse(own, field, bound);
            if (value != null)
            {
                target.Emit(OpCodes.Ldloc, value);
            }
        }

        Finish(op, bound);
    }

    /// <summary>Takes an object, runs any transformer that its field waits for, and leaves what holds the field.</summary>
    private void EmitFirstUse(FieldDefinition own, FieldReference field, FieldReference bound)
    {
        if (Homes.ExtensionOf(homes.Of(own)) == null)
        {
            target.Emit(OpCodes.Dup);
            target.Emit(OpCodes.Ldfld, new FieldReference(Runtime.State.Deferred.SlotName, patch.Module.TypeSystem.Object, bound.DeclaringType));
            target.Emit(OpCodes.Call, Bind(runtime.CompleteDeferred));
            return;
        }

        if (homes.SlotOf(own.DeclaringType) != null)
        {
            target.Emit(OpCodes.Dup);
        }

        var inSlot = TryEmitSlot(OpCodes.Ldfld, own.DeclaringType, field.DeclaringType);
        target.Emit(OpCodes.Call, Bind(inSlot ? runtime.ExtensionInSlot(bound.DeclaringType) : runtime.ExtensionOf(bound.DeclaringType)));
    }

    private bool TryEmitSlot(OpCode op, TypeDefinition type, TypeReference instance)
    {
        if (homes.SlotOf(type) is var (slot, owner))
        {
            target.Emit(op, new FieldReference(slot.Name, patch.Module.TypeSystem.Object, binder.Type(owner.In(instance))));
            return true;
        }

        return false;
    }

    private void EmitMethod(OpCode op, MethodReference method)
    {
        var own = Binder.WorldOf(method.GetElementMethod())?.Find(method);
        if (own == null || !homes.IsTwin(own))
        {
            EmitPlain(op, method, own);
            return;
        }

        Require(op.Code is not (Code.Ldtoken or Code.Jmp) && !prefixes.Any(p => p.OpCode.Code == Code.Constrained), own);
        if (op.Code == Code.Ldvirtftn)
        {
            target.Emit(OpCodes.Pop);
        }

        var takesAddress = op.Code is Code.Ldftn or Code.Ldvirtftn;
        var adapter =
            op.Code == Code.Newobj ? adapters.Factory(own)
            : takesAddress && own.DeclaringType.IsValueType ? adapters.Unboxing(own)
            : null;
        var callee = adapter?.On(method.DeclaringType).Of((method as GenericInstanceMethod)?.GenericArguments ?? []) ?? method;
        Finish(takesAddress ? OpCodes.Ldftn : OpCodes.Call, Bind(callee));
    }

    private void EmitPlain(OpCode op, MethodReference method, MethodDefinition? own)
    {
        if (
            own == null
            && op.Code == Code.Call
            && method is { Name: "GetExecutingAssembly", DeclaringType.FullName: "System.Reflection.Assembly" }
            && source.Module.Types.Skip(1).FirstOrDefault(t => homes.Find(t)?.AssemblyName() == source.AssemblyName()) is { } resident
        )
        {
            target.Emit(OpCodes.Ldtoken, binder.Type(resident));
            target.Emit(OpCodes.Call, Bind(runtime.TypeFromHandle));
            Finish(OpCodes.Callvirt, Bind(runtime.AssemblyOfType));
        }
        else if (
            own == null
            && op.Code is Code.Call or Code.Callvirt
            && method is { Name: "MemberwiseClone", DeclaringType.FullName: "System.Object" }
        )
        {
            Finish(OpCodes.Call, Bind(runtime.Clone));
        }
        else
        {
            // A method that has become non-virtual can still have a virtual home, and the other way about.
            var direct = op.Code == Code.Ldvirtftn && own != null && !homes.Of(own).IsVirtual;
            if (direct)
            {
                target.Emit(OpCodes.Pop);
            }

            Finish(direct ? OpCodes.Ldftn : op, Bind(method));
        }
    }

    private void Require(bool holds, IMemberDefinition member)
    {
        if (!holds)
        {
            throw new ProteusException(
                Diagnostic.At(
                    Problem.UnsupportedChange,
                    source,
                    $"It needs {Names.Of(member)} to be a real member of its type, and an update added that."
                )
            );
        }
    }
}
