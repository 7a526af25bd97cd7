using Proteus.Tooling.Checks;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>
/// Derives a field that one method sets to a constant. A field of the old release that is set with it, and
/// nowhere else, shows whether that has happened:
/// <c>Start() { timer = new(...); period = 5; }</c> gives <c>if (timer != null) period = 5;</c>.
/// </summary>
internal sealed class ConstantWrites(UpdatePlan plan, NewCode code, Stores stores)
{
    private readonly Mutations before = new(plan.Shapes.Matching.Old, plan.Shapes.Affected);

    /// <param name="needsWitness">Something could tell the value from none, so it must not be given too early.</param>
    /// <returns>A method of the field's class that sets it; null if there is no one right answer.</returns>
    public MethodDefinition? Derive(FieldDefinition field, Store store, bool needsWitness)
    {
        var owner = field.DeclaringType;
        if (ValueOf(store) is not { } value || (field.IsStatic && owner.HasGenericParameters))
        {
            return null;
        }

        var witness = needsWitness ? WitnessOf(field, store) : null;
        if (needsWitness && witness == null)
        {
            return null;
        }

        var method = Synthetic.Method(owner, $"<Derive>{Names.SourceName(field.Name)}", field.IsStatic);
        var done = Synthetic.New(OpCodes.Ret);
        if (witness != null)
        {
            method.Emit(witness.IsStatic ? OpCodes.Nop : OpCodes.Ldarg_0);
            method.Emit(witness.IsStatic ? OpCodes.Ldsfld : OpCodes.Ldfld, witness.On(owner.Self()));
            method.Emit(OpCodes.Brfalse, done);
        }

        method.Emit(field.IsStatic ? OpCodes.Nop : OpCodes.Ldarg_0);
        foreach (var instruction in value)
        {
            method.Emit(instruction.OpCode, instruction.Operand);
        }

        method.Emit(field.IsStatic ? OpCodes.Stsfld : OpCodes.Stfld, field.On(owner.Self()));
        method.Body.Instructions.Add(done);
        return method;
    }

    /// <summary>The code of a number, a text, a span of time or a lock object.</summary>
    private static List<Instruction>? ValueOf(Store store)
    {
        var flow = Flow.Of(store.Spot.Method);
        var found = new List<Instruction>();
        bool Collect(int at)
        {
            var instruction = flow.Code[at];
            var isPure = instruction.Kind()
                    is Code.Ldc_I4 or Code.Ldc_I8 or Code.Ldc_R4 or Code.Ldc_R8 or Code.Ldstr or Code.Conv_I8 or Code.Conv_U8
                || (instruction.IsCall()
                    && ((MethodReference)instruction.Operand).DeclaringType.FullName
                        is "System.TimeSpan" or "System.Decimal" or "System.Object" or "System.Threading.Lock");
            for (var n = 0; isPure && n < instruction.Pops(flow.Method); n++)
            {
                isPure = flow.Producers(at, n) is [var operand] && Collect(operand);
            }

            found.Add(instruction);
            return isPure;
        }

        return store.Values is [var only] && Collect(only) ? found : null;
    }

    private static bool IsNeverDefault(Instruction value) =>
        value.OpCode.Code is Code.Newobj or Code.Newarr or Code.Ldstr || value.Constant() is not (null or 0);

    private FieldDefinition? WitnessOf(FieldDefinition field, Store store)
    {
        var method = store.Spot.Method;
        if (code.OldOf(method) is not { } oldMethod)
        {
            return null;
        }

        foreach (var candidate in field.DeclaringType.Fields.Where(f => f.IsStatic == field.IsStatic))
        {
            var isTestable = candidate.FieldType.Unmodified().MetadataType == MetadataType.Boolean
                || candidate.FieldType.Unmodified() is { IsValueType: false, IsGenericParameter: false };
            if (isTestable
                && code.Matching.OldOf(candidate) is { } old
                && !plan.MovedFields.Contains(candidate)
                && code.Matching.Same(old.FieldType, candidate.FieldType)
                && stores.Of(candidate).Where(s => !(s.IsOfDefault && s.Spot.Method.IsConstructor)).ToList() is [var only]
                && only.Spot.Method == method
                && only.Holder == store.Holder
                && only.Values is [var value]
                && IsNeverDefault(method.Body.Instructions[value])
                && Stores.GoesWith(only.Spot, at => at == store.Spot.At)
                && Stores.GoesWith(store.Spot, at => at == only.Spot.At)
                && IsSetOnlyBy(old, StateMachines.MoveNextOf(oldMethod) ?? oldMethod))
            {
                return candidate;
            }
        }

        return null;
    }

    private bool IsSetOnlyBy(FieldDefinition old, MethodDefinition writer)
    {
        IEnumerable<Spot> CallsOf(MethodDefinition setter) =>
            before.Callers(setter).Select(c => new Spot(c.Method, Flow.Of(c.Method)[c.At]));
        var all = new Stores(code.Matching.Old, before, CallsOf).Of(old);
        return all.Where(s => !(s.IsOfDefault && s.Spot.Method.IsConstructor)).ToList() is [var only]
            && only.Spot.Method == writer;
    }
}
