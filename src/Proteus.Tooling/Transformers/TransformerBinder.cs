using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Transformers;

/// <summary>Ties a compiled transformer's references from the views to the releases' real members, and checks its forms.</summary>
internal sealed class TransformerBinder(ModuleDefinition module, World old, World now, int update)
{
    private readonly List<Diagnostic> errors = [];

    public TransformerSet Bind()
    {
        foreach (var type in module.GetTypeReferences().Where(IsOld))
        {
            var name = type.FullName[(ReleaseViews.Prefix.Length + 1)..];
            Synthetic.Bind(type, old.Module(type.ScopeName()[(ReleaseViews.Prefix.Length + 1)..])!.GetType(name));
        }

        var methods = module.GetTypes().SelectMany(t => t.Methods).Where(m => m.HasBody).ToList();
        methods.ForEach(BindBody);
        var forTypes = methods.Where(m => m.Has("TransformerAttribute")).Select(ReadTypeTransformer).OfType<TypeTransformer>().ToList();
        var forState = methods.Where(m => m.Has("StateTransformerAttribute")).ToList();
        forState
            .Where(m =>
                !m.IsStatic
                || m.HasParameters
                || m.ContainsGenericParameter
                || m.HasGenericParameters
                || !m.ReturnType.IsVoid()
                || StateMachines.MachineOf(m) != null
            )
            .ToList()
            .ForEach(m => Fail(m, "A state transformer has the form `static void M()`."));
        forTypes
            .GroupBy(t => t.Old)
            .SelectMany(g => g.Skip(1))
            .ToList()
            .ForEach(t => Fail(t.Method, $"{Names.Of(t.Old)} already has a transformer."));
        if (forTypes.Count + forState.Count + errors.Count == 0)
        {
            errors.Add(new Diagnostic(Problem.BadTransformer, "The file has no method marked [Transformer] or [StateTransformer]."));
        }

        return errors.Count > 0
            ? throw new ProteusException([.. errors])
            : new TransformerSet(
                forTypes,
                forState,
                forState.SelectMany(m => Fields(m, write: true)).Where(f => f.IsStatic).ToHashSet(),
                FieldsReachedFrom(forState)
            );
    }

    private HashSet<FieldDefinition> FieldsReachedFrom(List<MethodDefinition> starts)
    {
        var code = starts.ToHashSet();
        for (var pending = new Stack<MethodDefinition>(code); pending.TryPop(out var method);)
        {
            var callees = method
                .Instructions()
                .Select(i => i.Operand)
                .OfType<MethodReference>()
                .Select(now.Find)
                .OfType<MethodDefinition>();
            callees.Where(code.Add).ToList().ForEach(pending.Push);
        }

        return
        [
            .. code.SelectMany(m => m.Instructions())
                .Select(i => i.Operand)
                .OfType<FieldReference>()
                .Select(now.Find)
                .OfType<FieldDefinition>(),
        ];
    }

    private static bool IsOld(TypeReference type) => type.ScopeName().StartsWith($"{ReleaseViews.Prefix}.", StringComparison.Ordinal);

    private void Fail(MethodDefinition method, string message) => errors.Add(Diagnostic.At(Problem.BadTransformer, method, message));

    private void BindBody(MethodDefinition method)
    {
        var runtime = new RuntimeCalls(module);
        foreach (var instruction in method.Body.Instructions.ToList())
        {
            void Convert(TypeReference from, TypeReference to)
            {
                method.Body.GetILProcessor().InsertAfter(instruction, Synthetic.New(OpCodes.Call, runtime.Convert(from, to)));
                (instruction.OpCode, instruction.Operand) = (OpCodes.Ldc_I4, update);
            }

            switch (instruction.Operand)
            {
                case FieldReference field when now.Find(field.DeclaringType) is { } owner && owner.Module != module:
                    Synthetic.Bind(field, owner.Fields.First(f => ReleaseViews.NameOf(f) == field.Name));
                    if (instruction.StoresField() && IsOld(field.DeclaringType))
                    {
                        errors.Add(
                            Diagnostic.At(
                                Problem.BadTransformer,
                                method,
                                $"It writes {Names.Of(field.DeclaringType)}.{field.Name}. The old release can only be read.",
                                instruction.Offset
                            )
                        );
                    }

                    break;
                case MethodReference { Name: "op_Implicit" } cast when IsOld(cast.DeclaringType):
                    Convert(cast.Parameters[0].ParameterType.In(cast.DeclaringType), cast.ReturnType.In(cast.DeclaringType));
                    break;
                case GenericInstanceMethod { Name: "Forward", DeclaringType.FullName: "Proteus.Transform" } forward:
                    Convert(module.TypeSystem.Object, forward.GenericArguments[0]);
                    break;
                case MethodReference { Name: "Unfilled", DeclaringType.FullName: "Proteus.Transform" }:
                    errors.Add(Diagnostic.At(Problem.UnfilledStub, method, "This stub has not been filled in.", instruction.Offset));
                    break;
            }
        }
    }

    private TypeTransformer? ReadTypeTransformer(MethodDefinition method)
    {
        var target = method.Parameters.Count == 2 ? method.Parameters[1].ParameterType : method.ReturnType;
        var (before, after) = (now.Find(method.Parameters.FirstOrDefault()?.ParameterType), now.Find(target));
        var fits =
            method.IsStatic
            && !method.DeclaringType.HasGenericParameters
            && before != null
            && after != null
            && World.Of(before) == old
            && World.Of(after) == now
            && !before.IsInterface
            && method.GenericParameters.Count == before.GenericParameters.Count
            && (
                after.IsValueType
                    ? method.Parameters.Count == 1 && before.IsValueType
                    : method.Parameters.Count == 2 && method.ReturnType.IsVoid() && !before.IsValueType
            );
        if (!fits)
        {
            Fail(
                method,
                "A transformer has the form `static void M(Old.C old, C now)` for a class, or `static S M(Old.S old)` for a struct or enum, with the old type's type parameters as its own."
            );
            return null;
        }

        return new TypeTransformer(
            method,
            before!,
            target,
            Fields(method, write: false).ToHashSet(),
            Fields(method, write: true).ToHashSet(),
            method.CustomAttributes.Any(a => a.Properties.Any(p => p is { Name: "NoRawValues", Argument.Value: true }))
        );
    }

    /// <summary>The fields that a transformer, with its helpers and the setters that it calls, reads or writes.</summary>
    private IEnumerable<FieldDefinition> Fields(MethodDefinition start, bool write)
    {
        var code = new List<MethodDefinition> { start };
        for (var i = 0; i < code.Count; i++)
        {
            var callees = code[i]
                .Instructions()
                .Select(c => c.Operand)
                .OfType<MethodReference>()
                .Select(now.Find)
                .Append(StateMachines.MoveNextOf(code[i]));
            code.AddRange([.. callees.OfType<MethodDefinition>().Where(m => m.Module == module || m.IsSetter).Except(code)]);
        }

        return code.SelectMany(m => m.Instructions())
            .Where(i => i.Operand is FieldReference && (i.OpCode.Code is Code.Ldflda or Code.Ldsflda || i.StoresField() == write))
            .Select(i => now.Find((FieldReference)i.Operand))
            .OfType<FieldDefinition>()
            .Where(f => f.Module != module && (World.Of(f) == now) == write);
    }
}
