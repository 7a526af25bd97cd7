using System.Runtime.CompilerServices;

namespace Proteus.Tooling.Il;

/// <summary>Makes methods in terms of a release's own members, for the linker to bind like any others.</summary>
internal static class Synthetic
{
    private static readonly ConditionalWeakTable<MemberReference, IMemberDefinition> Bindings = [];

    /// <summary>Records what a made-up reference means, since its target may be in no type's member list.</summary>
    public static void Bind(MemberReference reference, IMemberDefinition definition) => Bindings.AddOrUpdate(reference, definition);

    public static IMemberDefinition? TargetOf(MemberReference reference) =>
        Bindings.TryGetValue(reference, out var definition) ? definition : null;

    /// <summary>A method that acts as a member of the type without being listed in it.</summary>
    public static MethodDefinition Method(
        TypeDefinition owner,
        string name,
        bool isStatic,
        TypeReference? returns = null,
        params TypeReference[] parameters
    )
    {
        var method = new MethodDefinition(
            name,
            MethodAttributes.Public | MethodAttributes.HideBySig | (isStatic ? MethodAttributes.Static : 0),
            returns ?? owner.Module.TypeSystem.Void
        )
        {
            DeclaringType = owner,
        };
        Array.ForEach(parameters, p => method.Parameters.Add(new ParameterDefinition(p)));
        method.Body = new MethodBody(method) { InitLocals = true };
        return method;
    }

    /// <summary>An empty method with the signature that another has in an instantiation of its type.</summary>
    public static MethodDefinition Like(MethodDefinition model, TypeDefinition owner, string name, TypeReference? modelOwner = null)
    {
        var method = Method(owner, name, model.IsStatic);
        model
            .GenericParameters.ToList()
            .ForEach(p => method.GenericParameters.Add(new GenericParameter(p.Name, method) { Attributes = p.Attributes }));
        TypeReference Map(TypeReference type) =>
            Import(
                owner.Module,
                (modelOwner == null ? type : type.In(modelOwner)).Rebuild(t =>
                    t is GenericParameter { Type: GenericParameterType.Method } p ? method.GenericParameters[p.Position] : t
                )
            );

        foreach (var (from, to) in model.GenericParameters.Zip(method.GenericParameters))
        {
            from.Constraints.ToList().ForEach(c => to.Constraints.Add(new GenericParameterConstraint(Map(c.ConstraintType))));
        }

        return Types.CopySignature(model, method, Map);
    }

    /// <summary>A reference that the module can write.</summary>
    public static TypeReference Import(ModuleDefinition module, TypeReference type) =>
        type.Rebuild(t => t is GenericParameter || t.Module == module ? t : module.ImportReference(t));

    /// <summary>A reference, which the module can write, to a method of an instantiated type.</summary>
    public static MethodReference Import(ModuleDefinition module, MethodDefinition method, TypeReference owner)
    {
        if (method.Module == module && owner is not GenericInstanceType)
        {
            return method;
        }

        var reference = Types.CopySignature(method, new MethodReference(method.Name, module.TypeSystem.Void, Import(module, owner)), t =>
            Import(module, t)
        );
        method.GenericParameters.ToList().ForEach(p => reference.GenericParameters.Add(new GenericParameter(p.Name, reference)));
        Bind(reference, method);
        return reference;
    }

    public static Instruction Emit(this MethodDefinition method, OpCode op, object? operand = null)
    {
        var instruction = New(op, operand);
        method.Body.Instructions.Add(instruction);
        return instruction;
    }

    /// <summary>Its offset is one that no sequence point has.</summary>
    public static Instruction New(OpCode op, object? operand = null)
    {
        var instruction = Instruction.Create(OpCodes.Nop);
        (instruction.OpCode, instruction.Operand, instruction.Offset) = (op, operand, -1);
        return instruction;
    }

    /// <summary>Emits code whose first instruction is one that others already refer to.</summary>
    public static void EmitAt(this MethodDefinition method, Instruction start, Action emit)
    {
        var (code, first) = (method.Body.Instructions, method.Body.Instructions.Count);
        emit();
        (start.OpCode, start.Operand) = (code[first].OpCode, code[first].Operand);
        code.RemoveAt(first);
        code.Insert(first, start);
    }

    public static VariableDefinition NewLocal(this MethodDefinition method, TypeReference type)
    {
        var local = new VariableDefinition(type);
        method.Body.Variables.Add(local);
        return local;
    }

    /// <summary>A reference to a member of the core library that takes no generic arguments.</summary>
    public static MethodReference CoreMethod(
        ModuleDefinition module,
        string type,
        string name,
        bool hasThis,
        TypeReference returns,
        params TypeReference[] parameters
    )
    {
        var reference = new MethodReference(name, returns, CoreType(module, type)) { HasThis = hasThis };
        Array.ForEach(parameters, p => reference.Parameters.Add(new ParameterDefinition(p)));
        return reference;
    }

    public static TypeReference CoreType(ModuleDefinition module, string name, bool isValueType = false) =>
        new(name[..name.LastIndexOf('.')], name[(name.LastIndexOf('.') + 1)..], module, module.TypeSystem.CoreLibrary, isValueType);

    public static void EmitThrow(this MethodDefinition method, string message)
    {
        var module = method.Module;
        method.Emit(OpCodes.Ldstr, message);
        method.Emit(
            OpCodes.Newobj,
            CoreMethod(module, "System.InvalidOperationException", ".ctor", true, module.TypeSystem.Void, module.TypeSystem.String)
        );
        method.Emit(OpCodes.Throw);
    }

    /// <summary>
    /// Appends whole statements of another method, with their locals, handlers and source lines. A branch
    /// out of a run of statements goes to whatever is appended next.
    /// </summary>
    public static void Append(this MethodDefinition method, MethodDefinition source, IEnumerable<Instruction> instructions)
    {
        var locals = source.Body.Variables.Select(v => method.NewLocal(v.VariableType)).ToList();
        var points = source.DebugInformation.SequencePoints.ToLookup(p => p.Offset);
        var chosen = instructions.ToList();
        var included = chosen.ToHashSet();
        var copies = new Dictionary<Instruction, Instruction>();
        var start = method.Body.Instructions.Count;
        foreach (var original in chosen)
        {
            var copy = copies[original] = method.Emit(original.Long(), OperandOf(original, method, locals));
            copy.Offset = original.Offset < 0 ? -1 : start + original.Offset + (start << 16);
            foreach (var point in points[original.Offset])
            {
                method.DebugInformation.SequencePoints.Add(Move(point, copy, point.Document));
            }

            if (original.Next != null && !included.Contains(original.Next))
            {
                copies[original.Next] = method.Emit(OpCodes.Nop);
            }
        }

        Retarget(method.Body.Instructions.Skip(start), copies);
        CopyHandlers(source.Body.ExceptionHandlers.Where(h => included.Contains(h.TryStart)), method.Body, copies, t => t);
    }

    /// <summary>The operand of the instruction's long form, in another method with the same arguments.</summary>
    public static object? OperandOf(Instruction instruction, MethodDefinition method, IList<VariableDefinition> locals) =>
        instruction.Local() is { } local ? locals[local]
        : instruction.Argument() is { } argument ? method.Argument(argument)
        : instruction.Constant() ?? instruction.Operand;

    public static ParameterDefinition Argument(this MethodDefinition method, int number) =>
        !method.HasThis ? method.Parameters[number]
        : number == 0 ? method.Body.ThisParameter
        : method.Parameters[number - 1];

    public static SequencePoint Move(SequencePoint point, Instruction to, Document document) =>
        new(to, document)
        {
            StartLine = point.StartLine,
            StartColumn = point.StartColumn,
            EndLine = point.EndLine,
            EndColumn = point.EndColumn,
        };

    public static void Retarget(IEnumerable<Instruction> instructions, Dictionary<Instruction, Instruction> copies)
    {
        foreach (var instruction in instructions)
        {
            instruction.Operand = instruction.Operand switch
            {
                Instruction one => copies.GetValueOrDefault(one, one),
                Instruction[] many => Array.ConvertAll(many, i => copies[i]),
                var other => other,
            };
        }
    }

    public static void CopyHandlers(
        IEnumerable<ExceptionHandler> handlers,
        MethodBody into,
        Dictionary<Instruction, Instruction> copies,
        Func<TypeReference, TypeReference> map
    )
    {
        Instruction? At(Instruction? original) => original == null ? null : copies[original];
        foreach (var handler in handlers)
        {
            into.ExceptionHandlers.Add(
                new ExceptionHandler(handler.HandlerType)
                {
                    TryStart = At(handler.TryStart),
                    TryEnd = At(handler.TryEnd),
                    FilterStart = At(handler.FilterStart),
                    HandlerStart = At(handler.HandlerStart),
                    HandlerEnd = At(handler.HandlerEnd),
                    CatchType = handler.CatchType == null ? null : map(handler.CatchType),
                }
            );
        }
    }
}
