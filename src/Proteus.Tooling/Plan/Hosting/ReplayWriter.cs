namespace Proteus.Tooling.Plan.Hosting;

/// <summary>
/// Writes a slice as a static method. An instruction that is left out pushes nothing, and pops only those
/// of its operands that are there for another's sake.
/// <code>
/// builder.Build()          Host.Build(builder)       the live host, with no routes
/// new Store()              Host.Live&lt;Store&gt;()        where the first start made it
/// app.Run()                return
/// </code>
/// </summary>
internal sealed class ReplayWriter(StartupSlice slice, UpdatePlan plan, ValueConversions conversions, Bridges bridges)
{
    private readonly StartupGraph graph = slice.Graph;
    private readonly RuntimeCalls runtime = new(slice.Graph.Method.Module);
    private readonly Dictionary<object, VariableDefinition> variables = [];
    private readonly Dictionary<int, ParameterDefinition> parameters = [];
    private readonly Dictionary<int, Instruction> labels = slice.Graph.Steps.ToDictionary(i => i, _ => Synthetic.New(OpCodes.Nop));
    private readonly HashSet<int> handlers = [.. slice.Graph.Roots.Keys.SelectMany(r => Registrations.HandlerLoads(slice.Graph, r))];
    private MethodDefinition method = null!;

    /// <param name="passed">The numbers of the arguments that the caller has on its stack.</param>
    public MethodDefinition Write(IEnumerable<int> passed)
    {
        var model = graph.Method;
        method = Synthetic.Like(model, model.DeclaringType, $"{EarlierReplays.Prefix}{plan.AddedMethods.Count}");
        List<TypeReference> types =
        [
            .. model.HasThis ? [model.Body.ThisParameter.ParameterType] : Array.Empty<TypeReference>(),
            .. method.Parameters.Select(p => p.ParameterType),
        ];
        (method.IsStatic, method.HasThis, method.ReturnType) = (
            true,
            false,
            slice.Returns ? method.ReturnType : model.Module.TypeSystem.Void
        );
        method.Parameters.Clear();
        foreach (var number in passed)
        {
            method.Parameters.Add(
                parameters[number] = new ParameterDefinition(types.ElementAtOrDefault(number) ?? model.Module.TypeSystem.Object)
            );
        }

        plan.AddedMethods.Add(method);
        foreach (var field in graph.Steps.Select(graph.VariableAt).OfType<FieldDefinition>().Distinct())
        {
            if (slice.ArgumentIn(field) is { } number && parameters.TryGetValue(number, out var parameter))
            {
                method.Emit(OpCodes.Ldarg, parameter);
                method.Emit(OpCodes.Stloc, Variable(field));
            }
        }

        foreach (var at in graph.Steps)
        {
            method.Body.Instructions.Add(labels[at]);
            Write(at);
        }

        return method;
    }

    private VariableDefinition Variable(object source) =>
        variables.TryGetValue(source, out var local)
            ? local
            : variables[source] = method.NewLocal((source as VariableDefinition)?.VariableType ?? ((FieldDefinition)source).FieldType);

    private List<int> OnStack(int at) => [.. Enumerable.Range(0, graph.Pops(at)).Where(n => graph.Producers(at, n).Any(slice.Pushes))];

    private void Pop(int count) => Enumerable.Range(0, count).ToList().ForEach(_ => method.Emit(OpCodes.Pop));

    private void Write(int at)
    {
        var (instruction, operands) = (graph.Code[at], OnStack(at));
        if (graph.IsStart(at) || (instruction.OpCode.Code == Code.Ret && !slice.Returns))
        {
            Pop(graph.Flow.StackAt(at).Count(slot => slot.Any(slice.Pushes)));
            if (slice.Returns)
            {
                method.Emit(OpCodes.Ldloc, method.NewLocal(method.ReturnType));
            }

            method.Emit(OpCodes.Ret);
        }
        else if (instruction.Targets().Length > 0)
        {
            WriteBranch(at, operands.Count);
        }
        else if (instruction.OpCode.Code == Code.Dup)
        {
            operands.ForEach(_ => method.Emit(OpCodes.Dup));
        }
        else if (!slice.Needed.Contains(at))
        {
            Pop(operands.Count);
        }
        else if (graph.VariableAt(at) is { } variable)
        {
            WriteVariable(at, Variable(variable), operands.Count);
        }
        else if (slice.Helpers.TryGetValue(at, out var helper))
        {
            var (callee, copy) = (
                (MethodReference)instruction.Operand,
                new ReplayWriter(helper, plan, conversions, bridges).Write(operands)
            );
            method.Emit(OpCodes.Call, copy.On(callee.DeclaringType).Of((callee as GenericInstanceMethod)?.GenericArguments ?? []));
        }
        else if (slice.Reused.TryGetValue(at, out var old))
        {
            Pop(operands.Count);
            method.Emit(OpCodes.Call, runtime.Live(old));
            conversions.Emit(method, old, graph.Flow.TypeOf(at)!);
        }
        else if (graph.IsCache(at))
        {
            // A cached delegate may be to the old form of its handler.
            Pop(operands.Count);
            method.Emit(OpCodes.Ldnull);
        }
        else
        {
            WriteOrdinary(at);
        }
    }

    private void WriteBranch(int at, int operands)
    {
        var (instruction, onward) = (graph.Code[at], labels[graph.Onward(at)]);
        Instruction Label(int target) => graph.Next(at).Contains(target) ? labels[target] : onward;
        if (slice.Needed.Contains(at) && graph.Next(at).Count > 1)
        {
            var targets = Array.ConvertAll(instruction.Targets(), t => Label(graph.Flow[t]));
            method.Emit(instruction.Long(), instruction.Operand is Instruction ? targets[0] : targets);
            method.Emit(OpCodes.Br, Label(at + 1));
        }
        else
        {
            Pop(operands);
            method.Emit(OpCodes.Br, onward);
        }
    }

    private void WriteVariable(int at, VariableDefinition local, int operands)
    {
        if (!graph.Stores(at))
        {
            Pop(operands);
            method.Emit(graph.Code[at].Kind() is Code.Ldloca or Code.Ldflda ? OpCodes.Ldloca : OpCodes.Ldloc, local);
            return;
        }

        method.Emit(OpCodes.Stloc, local);
        if (slice.Filled.Contains(at))
        {
            method.Emit(OpCodes.Ldloc, local);
            method.Emit(OpCodes.Stfld, graph.Code[at].Operand);
        }
        else
        {
            Pop(operands - 1);
        }
    }

    private void WriteOrdinary(int at)
    {
        var instruction = graph.Code[at];
        if (instruction.IsCall() && instruction.Operand is MethodReference callee && HostCalls.Builds(callee))
        {
            if (!callee.HasThis)
            {
                Pop(callee.Parameters.Count);
                method.Emit(OpCodes.Ldnull);
            }

            method.Emit(OpCodes.Call, runtime.BuildHost);
            method.Emit(OpCodes.Castclass, callee.ReturnType);
        }
        else if (handlers.Contains(at) && bridges.ForHandler((MethodReference)instruction.Operand) is var (constructor, target))
        {
            // Under a virtual method's address lies a second copy of the object.
            Pop(instruction.OpCode.Code == Code.Ldvirtftn ? 1 : 0);
            method.Emit(OpCodes.Newobj, constructor);
            method.Emit(OpCodes.Ldftn, target);
        }
        else
        {
            method.Emit(
                instruction.Long(),
                instruction.Argument() is { } number ? parameters[number] : instruction.Constant() ?? instruction.Operand
            );
        }
    }
}
