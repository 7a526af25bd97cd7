namespace Proteus.Tooling.Plan.Hosting;

/// <summary>
/// The instructions of one start-up method that a replay runs: the chosen registrations and what they depend
/// on. State that the first start made is never made again. It is reused where it can be found, and is
/// otherwise an obstacle.
/// </summary>
internal sealed class StartupSlice
{
    private const int DeepestHelper = 16;

    private readonly Shapes shapes;
    private readonly OwnCode own;
    private readonly Repetition repetition;
    private readonly HostCall kinds;
    private readonly int depth;
    private readonly HashSet<int> captured = [];
    private readonly HashSet<int> filling = [];

    /// <param name="returns">The caller needs the result.</param>
    public StartupSlice(
        MethodDefinition method,
        HostCall kinds,
        bool returns,
        Shapes shapes,
        OwnCode own,
        Repetition repetition,
        int depth = 0
    )
    {
        (Graph, Returns, this.kinds, this.shapes, this.own, this.repetition, this.depth) = (
            own.GraphOf(method),
            returns,
            kinds,
            shapes,
            own,
            repetition,
            depth
        );
        captured.UnionWith(Graph.Steps.Where(i => Graph.Stores(i) && Graph.Captured(i) != null).SelectMany(i => Graph.Origins(i, 1)));
        Graph.Steps.Where(IsRoot).ToList().ForEach(Need);

        // Where paths meet, a value is on the stack on all of them or on none.
        while (
            Graph
                .Steps.SelectMany(Graph.Flow.StackAt)
                .Where(slot => slot.Any(Pushes))
                .SelectMany(slot => slot)
                .Where(p => Graph.IsStep(p) && !Pushes(p))
                .ToList()
                is [_, ..] more
            && Obstacle == null
        )
        {
            more.ForEach(NeedValue);
        }
    }

    public StartupGraph Graph { get; }

    public bool Returns { get; }

    public HashSet<int> Needed { get; } = [];

    /// <summary>The instructions that stand for an object of the first start, with its type in the old release.</summary>
    public Dictionary<int, TypeReference> Reused { get; } = [];

    public Dictionary<int, StartupSlice> Helpers { get; } = [];

    /// <summary>The numbers of the arguments that it reads.</summary>
    public HashSet<int> Arguments { get; } = [];

    public Diagnostic? Obstacle { get; private set; }

    public IEnumerable<StartupSlice> WithHelpers => Helpers.Values.SelectMany(h => h.WithHelpers).Prepend(this);

    /// <summary>Whether the instruction leaves its value on the replay's stack.</summary>
    public bool Pushes(int at) => Needed.Contains(at) && (!Helpers.TryGetValue(at, out var helper) || helper.Returns);

    /// <summary>The argument that a state machine's field holds, if it holds one.</summary>
    public int? ArgumentIn(FieldDefinition hoisted) =>
        hoisted.DeclaringType != Graph.Flow.Method.DeclaringType ? null
        : hoisted.Name == "<>4__this" ? 0
        : Graph.Method.Parameters.FirstOrDefault(p => p.Name == hoisted.Name)?.Index + (Graph.Method.HasThis ? 1 : 0);

    private bool IsRoot(int at) =>
        Graph.Code[at].OpCode.Code == Code.Ret
            ? Returns
            : (Graph.Roots.GetValueOrDefault(at) & kinds) != 0
                || (Graph.Code[at].IsCall() && HostCalls.Builds((MethodReference)Graph.Code[at].Operand));

    private void Block(int at, string why) =>
        Obstacle ??= Diagnostic.At(Problem.HostCannotFollow, Graph.Flow.Method, why, Graph.Code[at].Offset);

    private void NeedOperand(int at, int operand) => Graph.Producers(at, operand).ToList().ForEach(NeedValue);

    private void NeedValue(int at)
    {
        Need(at);
        if (Helpers.TryGetValue(at, out var helper) && !helper.Returns)
        {
            NeedHelper(at, helper.Graph.Method, returns: true);
        }
    }

    private void Need(int at)
    {
        if (!Needed.Add(at))
        {
            return;
        }

        var instruction = Graph.Code[at];
        Graph.Controllers(at).ToList().ForEach(Need);
        if (Graph.VariableAt(at) is { } variable)
        {
            NeedVariable(at, variable);
        }
        else if (instruction.Argument() is { } argument)
        {
            Arguments.Add(argument);
            if (Graph.Method != Graph.Flow.Method || Graph.Code.Any(i => i.Argument() == argument && i.Kind() == Code.Starg))
            {
                Block(at, "it depends on an argument that the method changes");
            }
        }
        else if (own.HelperOf(instruction) is { } helper)
        {
            NeedHelper(at, helper, returns: false);
        }
        else if (
            instruction.OpCode.Code == Code.Newobj
            && own.World.Find(Graph.Flow.TypeOf(at)) is { } closure
            && StartupGraph.IsClosure(closure)
        )
        {
            NeedClosure(at, closure);
        }
        else if (!Graph.IsCache(at) && !(instruction.OpCode.Code == Code.Ret && Graph.Method != Graph.Flow.Method))
        {
            NeedOrdinary(at);
        }
    }

    private void NeedVariable(int at, object variable)
    {
        if (Graph.Stores(at))
        {
            NeedOperand(at, Graph.Pops(at) - 1);
            return;
        }

        Arguments.UnionWith(variable is FieldDefinition field && ArgumentIn(field) is { } argument ? [argument] : []);
        Graph.Definitions(at).ToList().ForEach(Need);
    }

    private void NeedHelper(int at, MethodDefinition method, bool returns)
    {
        if (depth == DeepestHelper || (returns && OwnCode.BodyOf(method) != method))
        {
            Block(at, $"it depends on {Names.Of(method)}, which is recursive or async");
            return;
        }

        var helper = Helpers[at] = new StartupSlice(method, kinds, returns, shapes, own, repetition, depth + 1);
        Obstacle ??= helper.Obstacle;
        helper.Arguments.ToList().ForEach(argument => NeedOperand(at, argument));
    }

    /// <summary>A closure that holds only constants is made anew. Any other is the live one, and only its added variables are set.</summary>
    private void NeedClosure(int at, TypeDefinition closure)
    {
        var stores = Graph.Steps.Where(i => Graph.Stores(i) && Graph.Captured(i)?.DeclaringType == closure).ToList();
        bool IsConstant(int store) =>
            Graph.Captured(store) is { } field
            && (
                HostCalls.IsBuilder(field.FieldType)
                || StartupGraph.IsClosure(own.World.Find(field.FieldType))
                || (
                    !repetition.HasIdentity(field.FieldType)
                    && !repetition.IsAssignedLater(field)
                    && Graph
                        .Dependences(store)
                        .All(i => repetition.IsHarmless(Graph.Code[i]) || HostCalls.IsBuilder(Graph.Flow.TypeOf(i) ?? closure))
                )
            );

        var isState =
            !stores.All(IsConstant) || closure.InstanceFields().Any(f => !Names.IsNumbered(f.Name) && repetition.IsAssignedLater(f));
        if (shapes.IsKept(closure) && isState)
        {
            Reuse(at, closure.HasGenericParameters ? null : shapes.Matching.OldOf(closure));
            stores.RemoveAll(i => repetition.HasValue(Graph.Captured(i)!));
        }

        foreach (var store in stores)
        {
            if (shapes.Matching.OldOf(Graph.Captured(store)!) == null && repetition.WouldReset(Graph.Captured(store)!))
            {
                Block(store, $"the captured variable {Graph.Captured(store)!.Name} would start afresh");
            }

            Filled.Add(store);
            Need(store);
            NeedOperand(store, 0);
        }
    }

    /// <summary>The stores that go into a closure, although a builder's variable is the replay's own too.</summary>
    public HashSet<int> Filled { get; } = [];

    private void NeedOrdinary(int at)
    {
        var (instruction, result) = (Graph.Code[at], Graph.Flow.TypeOf(at));
        var isMade = instruction.OpCode.Code is Code.Newobj or Code.Newarr;
        var isHarmless =
            filling.Contains(at)
            || (instruction.IsCall() && HostCalls.Builds((MethodReference)instruction.Operand))
            || (
                Graph.Roots.ContainsKey(at)
                    ? !own.IsOwn(own.World.Find((MethodReference)instruction.Operand))
                    : repetition.IsHarmless(instruction)
            ) && !(isMade && captured.Contains(at) && repetition.HasIdentity(result!));
        if (
            instruction.Operand is MemberReference { Name: "get_DataSources" }
            || (Graph.Roots.ContainsKey(at) && !isHarmless)
            || (Graph.Roots.GetValueOrDefault(at) == HostCall.Middleware)
        )
        {
            Block(at, $"it goes through {((MemberReference)instruction.Operand).Name}, which Proteus cannot follow");
        }
        else if (
            !isHarmless
            && (
                repetition.Counterpart(instruction) is var done && done != null
                || instruction.Operand is MethodReference { Name: "GetResult" }
            )
        )
        {
            Reuse(at, done is var (graph, step) && instruction.Pushes() == 1 ? graph.Flow.TypeOf(step) : null);
        }
        else
        {
            if (instruction.Previous?.OpCode.OpCodeType == OpCodeType.Prefix)
            {
                Needed.Add(at - 1);
            }

            Enumerable.Range(0, Graph.Pops(at)).ToList().ForEach(operand => NeedOperand(at, operand));
            var mutators = Graph.Mutators(at).ToList();
            filling.UnionWith(
                mutators.Where(m =>
                    Graph.Code[m].Operand is not MethodReference callee || (callee.HasThis && Graph.Origins(m, 0).All(o => o == at))
                )
            );
            mutators.ForEach(Need);
        }
    }

    /// <summary>An object can be found again by its class. A number or a string cannot.</summary>
    private void Reuse(int at, TypeReference? type)
    {
        var isClass =
            type is { IsValueType: false, ContainsGenericParameter: false, MetadataType: not (MetadataType.String or MetadataType.Object) }
            && type is not ArrayType
            && shapes.Matching.Old.Resolve<TypeDefinition>(type) is { IsAbstract: false };
        if (isClass)
        {
            Reused[at] = type!;
        }
        else
        {
            Block(
                at,
                $"it depends on {(Graph.Code[at].Operand is MemberReference member ? $"{member.DeclaringType?.Name}.{member.Name}" : "a step")}, which has run once and cannot run again"
            );
        }
    }
}
