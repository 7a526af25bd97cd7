namespace Proteus.Tooling.Il;

/// <summary>Says when an operand of one body means the same as an operand of another.</summary>
internal interface IOperandComparer
{
    bool Same(TypeReference old, TypeReference now);

    bool Same(MethodReference old, MethodReference now);

    bool Same(FieldReference old, FieldReference now);
}

/// <summary>Compares the code of two methods, whatever their locals are numbered and their branches are sized.</summary>
internal sealed class CodeComparer(MethodDefinition old, MethodDefinition now, IOperandComparer operands)
{
    private readonly Dictionary<int, int> locals = [];
    private readonly HashSet<int> taken = [];

    public bool SameBodies()
    {
        if (!old.HasBody || !now.HasBody)
        {
            return old.HasBody == now.HasBody;
        }

        var (a, b) = (old.Body, now.Body);
        return a.ExceptionHandlers.Count == b.ExceptionHandlers.Count
            && (a.InitLocals == b.InitLocals || !a.HasVariables)
            && SameRuns(a.Instructions, b.Instructions);
    }

    /// <summary>Compares runs of whole statements. All branches out of a run count as the same.</summary>
    public bool SameRuns(IList<Instruction> a, IList<Instruction> b)
    {
        if (a.Count != b.Count)
        {
            return false;
        }

        var branches = old.Body.HasExceptionHandlers || now.Body.HasExceptionHandlers;
        for (var i = 0; i < a.Count; i++)
        {
            branches |= a[i].Operand is Instruction or Instruction[];
            if (!Same(a[i], b[i]))
            {
                return false;
            }
        }

        if (!branches)
        {
            return true;
        }

        var partner = a.Zip(b).ToDictionary();
        var inside = b.ToHashSet();
        bool Corresponds(Instruction? x, Instruction? y) =>
            x != null && partner.TryGetValue(x, out var z) ? z == y : y == null || !inside.Contains(y);
        var (oldHandlers, newHandlers) = (
            old.Body.ExceptionHandlers.Where(h => partner.ContainsKey(h.TryStart)).ToList(),
            now.Body.ExceptionHandlers.Where(h => inside.Contains(h.TryStart)).ToList()
        );
        return partner.All(p => p.Key.Targets().Zip(p.Value.Targets()).All(t => Corresponds(t.First, t.Second)))
            && oldHandlers.Count == newHandlers.Count
            && oldHandlers
                .Zip(newHandlers, (x, y) =>
                    SameKind(x, y)
                    && Corresponds(x.TryStart, y.TryStart)
                    && Corresponds(x.TryEnd, y.TryEnd)
                    && Corresponds(x.HandlerStart, y.HandlerStart)
                    && Corresponds(x.HandlerEnd, y.HandlerEnd)
                    && Corresponds(x.FilterStart, y.FilterStart)
                )
                .All(same => same);
    }

    public bool SameKind(ExceptionHandler a, ExceptionHandler b) =>
        a.HandlerType == b.HandlerType && (a.CatchType == null || operands.Same(a.CatchType, b.CatchType));

    /// <summary>Compares all but where a branch goes. The first use of a local pairs it for good.</summary>
    public bool Same(Instruction a, Instruction b)
    {
        if (a.Kind() != b.Kind())
        {
            return false;
        }

        if (a.Local() is { } local)
        {
            var other = b.Local()!.Value;
            return locals.TryGetValue(local, out var known)
                ? known == other
                : operands.Same(old.Body.Variables[local].VariableType, now.Body.Variables[other].VariableType)
                    && taken.Add(other)
                    && locals.TryAdd(local, other);
        }

        return a.Argument() == b.Argument()
            && a.Constant() == b.Constant()
            && (a.Operand, b.Operand) switch
            {
                (TypeReference x, TypeReference y) => operands.Same(x, y),
                (MethodReference x, MethodReference y) => operands.Same(x, y),
                (FieldReference x, FieldReference y) => operands.Same(x, y),
                (CallSite x, CallSite y) => SameSignature(x, y, operands.Same),
                (Instruction[] x, Instruction[] y) => x.Length == y.Length,
                (double x, double y) => BitConverter.DoubleToInt64Bits(x) == BitConverter.DoubleToInt64Bits(y),
                (float x, float y) => BitConverter.SingleToInt32Bits(x) == BitConverter.SingleToInt32Bits(y),
                (Instruction or ParameterDefinition, _) or (_, ParameterDefinition) => true,
                var (x, y) => a.Constant() != null || Equals(x, y),
            };
    }

    public static bool SameSignature(IMethodSignature a, IMethodSignature b, Func<TypeReference, TypeReference, bool> same) =>
        a.HasThis == b.HasThis
        && ((int)a.CallingConvention & 0xF) == ((int)b.CallingConvention & 0xF)
        && a.Parameters.Count == b.Parameters.Count
        && same(a.ReturnType, b.ReturnType)
        && a.Parameters.Zip(b.Parameters).All(p => same(p.First.ParameterType, p.Second.ParameterType));

    public static bool SameLists(IList<TypeReference> a, IList<TypeReference> b, Func<TypeReference, TypeReference, bool> same) =>
        a.Count == b.Count && a.Zip(b).All(p => same(p.First, p.Second));

    /// <summary>Compares the shapes of two types, and leaves their named parts to the caller.</summary>
    public static bool SameShape(TypeReference a, TypeReference b, Func<TypeReference, TypeReference, bool> named)
    {
        bool Same(TypeReference x, TypeReference y) => SameShape(x, y, named);
        return (a, b) switch
        {
            (not (TypeSpecification or GenericParameter), not (TypeSpecification or GenericParameter)) => named(a, b),
            _ when a.GetType() != b.GetType() => false,
            (GenericParameter x, GenericParameter y) => x.Type == y.Type && x.Position == y.Position,
            (GenericInstanceType x, GenericInstanceType y) => Same(x.ElementType, y.ElementType)
                && SameLists(x.GenericArguments, y.GenericArguments, Same),
            (ArrayType x, ArrayType y) => x.Rank == y.Rank && x.IsVector == y.IsVector && Same(x.ElementType, y.ElementType),
            (FunctionPointerType x, FunctionPointerType y) => SameSignature(x, y, Same),
            (IModifierType x, IModifierType y) => x.ModifierType.FullName == y.ModifierType.FullName && Same(x.ElementType, y.ElementType),
            _ => Same(((TypeSpecification)a).ElementType, ((TypeSpecification)b).ElementType),
        };
    }

    /// <summary>Compares by name and not by assembly, since a framework type has many facades.</summary>
    public static bool SameName(TypeReference a, TypeReference b) =>
        a.Name == b.Name
        && a.Namespace == b.Namespace
        && (a.DeclaringType == null ? b.DeclaringType == null : b.DeclaringType != null && SameName(a.DeclaringType, b.DeclaringType));

    public static bool SameByName(TypeReference a, TypeReference b) => SameShape(a, b, SameName);
}
