using Proteus.Tooling.Diff;
using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Plan;

/// <summary>Statements of one constructor, as a method of its class.</summary>
/// <param name="Order">Their place in the constructor.</param>
internal sealed record InitializerStep(MethodDefinition Code, int Order);

/// <param name="Steps">What sets the field, from the base class down; none if it keeps its default.</param>
/// <param name="Obstacle">Why the value cannot be worked out for an existing object.</param>
internal sealed record FieldInitializer(IReadOnlyList<InitializerStep> Steps, string? Obstacle = null);

/// <summary>Works out the value that an added instance field would have had, from the constructors that could have made the live objects.</summary>
internal sealed class FieldInitializers(Shapes shapes, Activation activation)
{
    private static readonly FieldInitializer Default = new([]);

    private readonly Matching matching = shapes.Matching;
    private readonly Dictionary<string, InitializerStep> steps = [];

    /// <summary>For the objects of one class. Steps that do the same are one object.</summary>
    public FieldInitializer For(FieldDefinition field, TypeDefinition type)
    {
        if (Names.IsGenerated(type))
        {
            return Default;
        }

        if (
            field.Has("RequiredMemberAttribute")
            || field.DeclaringType.Properties.Any(p => p.Name == Names.SourceName(field.Name) && p.Has("RequiredMemberAttribute"))
        )
        {
            return Blocked("it is required of whoever makes the object");
        }

        // A constructor that the old release lacked made none of the live objects, unless it stands in for one that is gone.
        var olds = matching.OldOf(type)?.Constructors().Where(c => !IsCopyConstructor(c)).ToList();
        var makers = type.Constructors()
            .Where(c =>
                c.HasBody && !IsCopyConstructor(c) && (matching.OldOf(c) != null || olds?.All(o => matching.NewOf(o) != null) != true)
            )
            .ToList();
        var helpers = new HelperWrites(matching, field, type);
        var results = makers.ConvertAll(c =>
            Evaluate(field, c, activation.ServiceArguments(c).UnionBy(AddedDefaults(c), a => a.Key).ToDictionary(), helpers, [])
        );
        var first = results.FirstOrDefault() ?? Default;
        return results.Find(r => r.Obstacle != null)
            ?? (results.All(r => r.Steps.SequenceEqual(first.Steps)) ? first : Blocked("its constructors give it different values"));
    }

    /// <summary>Whether the instruction sets the field, directly or through its automatic property.</summary>
    public static bool Sets(Instruction instruction, FieldDefinition field) =>
        instruction.Operand is MemberReference member
        && member.DeclaringType?.Name == field.DeclaringType.Name
        && member switch
        {
            FieldReference => instruction.OpCode.Code is Code.Stfld or Code.Ldflda && member.Name == field.Name,
            _ => member.Name == $"set_{Names.SourceName(field.Name)}" && member.Name != $"set_{field.Name}",
        };

    private static FieldInitializer Blocked(string obstacle) => new([], obstacle);

    private static bool IsCopyConstructor(MethodDefinition constructor) =>
        constructor.Parameters is [var only]
        && only.ParameterType.Name == constructor.DeclaringType.Name
        && constructor.DeclaringType.Methods.Any(m => m.Name == "<Clone>$");

    /// <summary>An optional parameter that the old constructor lacked: whoever made the live objects passed nothing for it.</summary>
    private Dictionary<int, Instruction[]> AddedDefaults(MethodDefinition constructor) =>
        constructor
            .Parameters.Where(p =>
                p.HasConstant && matching.Predecessors.GetValueOrDefault(constructor)?.Parameters.All(o => o.Name != p.Name) == true
            )
            .Select(p =>
                (
                    Number: p.Index + 1,
                    Load: p.Constant switch
                    {
                        null when !p.ParameterType.IsValueType && !p.ParameterType.IsGenericParameter => Synthetic.New(OpCodes.Ldnull),
                        _ when p.ParameterType.IsGenericInstance => null,
                        string text => Synthetic.New(OpCodes.Ldstr, text),
                        long number => Synthetic.New(OpCodes.Ldc_I8, number),
                        double number => Synthetic.New(OpCodes.Ldc_R8, number),
                        float number => Synthetic.New(OpCodes.Ldc_R4, number),
                        int or bool or char or byte or sbyte or short or ushort => Synthetic.New(
                            OpCodes.Ldc_I4,
                            Convert.ToInt32(p.Constant, null)
                        ),
                        _ => null,
                    }
                )
            )
            .Where(p => p.Load != null)
            .ToDictionary(p => p.Number, p => new[] { p.Load! });

    private static string Text(Instruction instruction) =>
        $"{instruction.Kind()} {(instruction.Operand is Instruction or VariableDefinition or Instruction[]? "" : instruction.Operand)}";

    /// <param name="arguments">Code for those arguments whose values are known.</param>
    /// <param name="callers">The constructors and helpers that lead here.</param>
    private FieldInitializer Evaluate(
        FieldDefinition field,
        MethodDefinition constructor,
        Dictionary<int, Instruction[]> arguments,
        HelperWrites helpers,
        MethodDefinition[] callers
    )
    {
        if (callers.Contains(constructor))
        {
            return Blocked("a recursive method sets it");
        }

        var flow = Flow.Of(constructor);
        var statements = flow.Statements();
        LearnStoredArguments(statements, arguments);
        var chosen = Enumerable.Range(0, statements.Count).Where(i => statements[i].Any(c => Sets(c, field))).ToList();
        var chained = flow.Code.FirstOrDefault(i =>
            i is { OpCode.Code: Code.Call, Operand: MethodReference { Name: ".ctor" } callee }
            && IsOnThis(flow, i)
            && matching.New.Find(callee.DeclaringType) is { } owner
            && matching.NewHierarchy.Is(owner, field.DeclaringType)
        );
        FieldInitializer Inside(Instruction call) =>
            Evaluate(field, helpers.Target(call, true)!, PassedArguments(flow, flow[call], arguments), helpers, [.. callers, constructor]);

        var earlier = chained == null ? Default : Inside(chained);
        var setters = flow.Code.Where(i => i != chained && !Sets(i, field) && helpers.IsSetBy(constructor, i)).ToList();
        if (setters.Count > 0)
        {
            var isPlain = setters is [var only] && chosen.Count == 0 && earlier.Steps.Count == 0 && IsPlainCall(flow, only, field);
            var inside = isPlain && earlier.Obstacle == null ? Inside(setters[0]) : Default;
            return inside is { Obstacle: null, Steps: [var found] } && IsConstant(found, field)
                ? inside
                : Blocked("a method that its constructor calls sets it");
        }

        if (chosen.Count == 0 || earlier.Obstacle != null)
        {
            return earlier;
        }

        // What the constructor goes on to do with the value is part of it.
        chosen.AddRange(
            Enumerable
                .Range(chosen[0], statements.Count - chosen[0])
                .Where(i =>
                    !field.FieldType.IsPrimitive
                    && !statements[i].Any(c => c.StoresField() || c.OpCode.Code == Code.Throw)
                    && statements[i] is [_, { Operand: MemberReference read }, ..]
                    && (read.Name == field.Name || read.Name == $"get_{Names.SourceName(field.Name)}")
                )
        );
        var slice = Slices.WithLocals(statements, chosen);
        var code = slice.SelectMany(i => statements[i]).ToList();
        var obstacle =
            code.Any(i => i.Argument() is > 0 and var n && (i.Kind() != Code.Ldarg || !arguments.ContainsKey(n)))
                ? "only a constructor's argument could fill it"
            : Slices.DependsOnReturn(statements, slice)
            || code.Any(i =>
                i.OpCode.Code == Code.Ret
                || (i.OpCode.Code == Code.Call && i.Operand is MethodReference { Name: ".ctor" } && IsOnThis(flow, i))
            )
                ? "its constructor sets it only sometimes"
            : code.Any(i => i.OpCode.Code == Code.Stfld && !Sets(i, field) && IsOnThis(flow, i))
                ? "its constructor sets it together with other fields"
            : code.Any(i => IsOnThis(flow, i) && ReadsMutable(i, field))
                ? "it is computed from fields that may have changed since the object was made"
            : null;
        if (obstacle != null)
        {
            return Blocked(obstacle);
        }

        var step = new InitializerStep(Build(field, constructor, code, arguments), slice[^1]);
        var key =
            $"{constructor.Module.Name} {constructor.DeclaringType.FullName} {string.Join(';', step.Code.Body.Instructions.Select(Text))}";
        return new FieldInitializer([.. earlier.Steps, steps.TryAdd(key, step) ? step : steps[key]]);
    }

    private static bool IsOnThis(Flow flow, Instruction instruction) =>
        instruction.Operand is FieldReference or MethodReference { HasThis: true }
        && instruction.OpCode.Code is not (Code.Newobj or Code.Ldftn or Code.Ldtoken or Code.Ldsfld or Code.Ldsflda or Code.Stsfld)
        && flow.Producers(flow[instruction], 0).Any(p => flow.Code[p].Argument() == 0);

    private bool ReadsMutable(Instruction instruction, FieldDefinition except) =>
        matching.New.FindOperand(instruction.Operand) switch
        {
            FieldDefinition read => read != except && !instruction.StoresField() && matching.OldOf(read) != null && !IsFixed(read),
            MethodDefinition { IsGetter: true, HasBody: true } getter => getter.Body.Instructions.Any(i =>
                i.Operand is FieldReference && ReadsMutable(i, except)
            ),
            _ => false,
        };

    /// <summary>Only constructors ever set it.</summary>
    private bool IsFixed(FieldDefinition field) =>
        field.IsInitOnly
        || (
            field.IsPrivate
            && !field
                .DeclaringType.NestedTypes.Append(field.DeclaringType)
                .SelectMany(t => t.Methods)
                .Where(m => !m.IsConstructor)
                .SelectMany(m => m.Instructions())
                .Any(i => i.OpCode.Code is Code.Stfld or Code.Ldflda && matching.New.Find((FieldReference)i.Operand) == field)
        );

    /// <summary>An argument that is kept as it came, in a field that old objects have, can be read back.</summary>
    private void LearnStoredArguments(List<Instruction[]> statements, Dictionary<int, Instruction[]> arguments)
    {
        foreach (var statement in statements)
        {
            if (
                statement is [var self, var value, { OpCode.Code: Code.Stfld, Operand: FieldReference target }]
                && self.Argument() == 0
                && value.Kind() == Code.Ldarg
                && value.Argument() is > 0 and var number
                && matching.New.Find(target) is { } kept
                && matching.OldOf(kept) is { } old
                && matching.Same(old.FieldType, kept.FieldType)
                && IsFixed(kept)
            )
            {
                arguments[number] = [Synthetic.New(OpCodes.Ldarg_0), Synthetic.New(OpCodes.Ldfld, target)];
            }
        }
    }

    private static Dictionary<int, Instruction[]> PassedArguments(Flow flow, int call, Dictionary<int, Instruction[]> known)
    {
        var passed = new Dictionary<int, Instruction[]>();
        for (var n = 1; n < flow.Code[call].Pops(flow.Method); n++)
        {
            var value = flow.Producers(call, n) is [var only] ? flow.Code[only] : null;
            var code = value?.Kind() switch
            {
                Code.Ldarg => known.GetValueOrDefault(value.Argument()!.Value),
                Code.Ldc_I4 or Code.Ldc_I8 or Code.Ldc_R4 or Code.Ldc_R8 or Code.Ldstr or Code.Ldnull => [value],
                Code.Ldsfld or Code.Newobj when value.Pops(flow.Method) == 0 => [value],
                Code.Conv_I8 when value.Previous.Constant() != null => [value.Previous, value],
                _ => null,
            };
            _ = code != null && passed.TryAdd(n, code);
        }

        return passed;
    }

    /// <summary>The call is made once and always, on the object, so what it stores is what the constructor stores.</summary>
    private static bool IsPlainCall(Flow flow, Instruction call, FieldDefinition field)
    {
        var statements = flow.Statements();
        var index = statements.FindIndex(s => s.Contains(call));
        return IsOnThis(flow, call)
            && call.Operand is MethodReference { Name: not ".ctor" } and not GenericInstanceMethod
            && StateMachines.MachineOf(((MethodReference)call.Operand).Resolve()) == null
            && statements[index].All(i => i.Targets().Length == 0)
            && !Slices.DependsOnReturn(statements, [index])
            && (field.FieldType.IsValueType || field.FieldType.MetadataType == MetadataType.String);
    }

    /// <summary>A helper may run among other statements and be called again, which only a constant does not notice.</summary>
    private static bool IsConstant(InitializerStep step, FieldDefinition field) =>
        step.Code.Instructions()
            .All(i =>
                (Sets(i, field) && i.OpCode.Code != Code.Ldflda)
                || i.Argument() == 0
                || i.Kind() is Code.Nop or Code.Ret or Code.Ldstr or Code.Ldc_I4 or Code.Ldc_I8 or Code.Ldc_R4 or Code.Ldc_R8 or Code.Conv_I8
            );

    private static MethodDefinition Build(
        FieldDefinition field,
        MethodDefinition constructor,
        List<Instruction> code,
        Dictionary<int, Instruction[]> arguments
    )
    {
        // It borrows the constructor's parameters just long enough to have their uses replaced.
        var method = Synthetic.Like(constructor, field.DeclaringType, $"<Initialize>{Names.SourceName(field.Name)}");
        method.ReturnType = constructor.Module.TypeSystem.Void;
        method.Append(constructor, code);
        method.Emit(OpCodes.Ret);
        foreach (var load in method.Body.Instructions.Where(i => i.Argument() > 0).ToList())
        {
            var at = method.Body.Instructions.IndexOf(load);
            var value = arguments[load.Argument()!.Value];
            (load.OpCode, load.Operand) = (OpCodes.Nop, null);
            value.Reverse().ToList().ForEach(i => method.Body.Instructions.Insert(at + 1, Synthetic.New(i.OpCode, i.Operand)));
        }

        method.Parameters.Clear();
        return method;
    }
}
