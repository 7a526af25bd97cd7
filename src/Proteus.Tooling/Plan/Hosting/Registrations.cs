namespace Proteus.Tooling.Plan.Hosting;

/// <summary>One call that tells the host something.</summary>
/// <param name="Text">All that it depends on, in words that are the same in any release where it does the same.</param>
/// <param name="Handlers">The methods that it hands to the router.</param>
/// <param name="IsCovered">The entry point reaches it by direct calls.</param>
internal sealed record Registration(
    StartupGraph Graph,
    int At,
    HostCall Kind,
    string Text,
    List<MethodDefinition> Handlers,
    bool IsCovered
)
{
    public bool IsReplayable => IsCovered && (Kind & (HostCall.Route | HostCall.Service)) != 0;

    public MethodReference Callee => (MethodReference)Graph.Code[At].Operand;

    public Diagnostic Report(Problem problem, string message) => Diagnostic.At(problem, Graph.Flow.Method, message, Graph.Code[At].Offset);
}

/// <summary>Compares what two releases' start-up code tells the host.</summary>
internal sealed class Registrations
{
    private readonly UpdatePlan plan;
    private readonly Shapes shapes;

    public Registrations(UpdatePlan plan, OwnCode old, OwnCode now)
    {
        (this.plan, shapes) = (plan, plan.Shapes);
        (Old, New) = (Read(old), Read(now));
        (Removed, Added) = (Without(Old, New), Without(New, Old));
    }

    public List<Registration> Old { get; }

    public List<Registration> New { get; }

    /// <summary>An edited registration is in both this and <see cref="Added"/>.</summary>
    public List<Registration> Removed { get; }

    public List<Registration> Added { get; }

    public IEnumerable<Registration> Changed => Removed.Concat(Added);

    /// <summary>The methods whose addresses go into a route's handler.</summary>
    public static IEnumerable<int> HandlerLoads(StartupGraph graph, int root)
    {
        var callee = (MethodReference)graph.Code[root].Operand;
        return callee
            .Parameters.Where(p => graph.Roots[root] == HostCall.Route && HostCalls.IsHandler(p.ParameterType))
            .SelectMany(p => graph.Origins(root, p.Index + (callee.HasThis ? 1 : 0)))
            .Where(made => made > 0 && graph.Code[made - 1].TakesAddressOfMethod())
            .Select(made => made - 1);
    }

    /// <summary>What a method does apart from its registrations and the given instructions.</summary>
    public static List<string> Remainder(StartupGraph graph, IEnumerable<int> except)
    {
        var known = graph.Roots.Keys.SelectMany(graph.Dependences).Concat(except).ToHashSet();
        return [.. graph.Code.Index().Where(i => !known.Contains(i.Index) && !IsPlumbing(graph, i.Index)).Select(i => i.Item.Outline())];
    }

    /// <summary>The instructions that a registration depends on, less those that only carry values and builders to it.</summary>
    public static IEnumerable<int> Substance(StartupGraph graph, int root) =>
        graph.Dependences(root).Where(i => !IsPlumbing(graph, i) && !IsBuilderCall(graph, i));

    private static List<Registration> Without(List<Registration> all, List<Registration> others)
    {
        var left = others.CountBy(r => r.Text).ToDictionary();
        return all.FindAll(r => (left[r.Text] = left.GetValueOrDefault(r.Text) - 1) < 0);
    }

    /// <summary>Where the compiler keeps a value changes with edits elsewhere.</summary>
    private static bool IsPlumbing(StartupGraph graph, int at) =>
        graph.VariableAt(at) != null
        || graph.IsCache(at)
        || graph.Code[at] is var code
            && (
                code.Argument() != null
                || code.Kind() is Code.Dup or Code.Pop or Code.Nop or Code.Br or Code.Leave
                || (code.Kind() == Code.Brtrue && at > 1 && graph.IsCache(at - 2))
                || (
                    code.Operand is MemberReference member
                    && !code.TakesAddressOfMethod()
                    && member.DeclaringType?.Name.StartsWith("<>c", StringComparison.Ordinal) == true
                    && !member.Name.Contains(">g__", StringComparison.Ordinal)
                )
            );

    public List<Registration> Read(OwnCode own) =>
        [
            .. own
                .Registrars.Select(own.GraphOf)
                .SelectMany(graph =>
                    graph
                        .Roots.Where(r =>
                            own.HelperOf(graph.Code[r.Key]) == null
                            || graph.Dependences(r.Key).Any(i => i != r.Key && !IsPlumbing(graph, i) && !IsBuilderCall(graph, i))
                        )
                        .Select(r => Describe(own, graph, r.Key, r.Value))
                ),
        ];

    private static bool IsBuilderCall(StartupGraph graph, int at) =>
        graph.Code[at].Operand is MethodReference method
        && (
            HostCalls.Builds(method)
            || method.Name.StartsWith("get_", StringComparison.Ordinal)
            || method.Name.StartsWith("Create", StringComparison.Ordinal)
        )
        && HostCalls.IsBuilder(method.ReturnType);

    private Registration Describe(OwnCode own, StartupGraph graph, int root, HostCall kind)
    {
        var dependences = graph.Dependences(root);
        var handlers = dependences.Where(graph.Roots.ContainsKey).SelectMany(r => HandlerLoads(graph, r)).ToHashSet();
        var words = Substance(graph, root).Select(i => Word(own.World, graph.Code[i], handlers.Contains(i)));
        return new Registration(
            graph,
            root,
            kind,
            $"{own.Covered.Contains(graph.Method)} {string.Join('\n', words)}",
            [.. HandlerLoads(graph, root).Select(i => own.World.Find((MethodReference)graph.Code[i].Operand)).OfType<MethodDefinition>()],
            own.Covered.Contains(graph.Method)
        );
    }

    /// <summary>A word of the new release ends in a mark where the same code now means something else.</summary>
    private string Word(World world, Instruction instruction, bool isHandler)
    {
        var member = world.FindOperand(instruction.Operand);
        var isNew = world == shapes.Matching.New;
        var differs =
            isNew
            && member switch
            {
                MethodDefinition handler when isHandler => shapes.Continued(handler) == null,
                MethodDefinition method => IsEditedSetUp(method, instruction.TakesAddressOfMethod(), []),
                FieldDefinition { IsStatic: true } field => plan.MovedFields.Contains(field) && !Names.IsGenerated(field),
                _ => false,
            };
        var identity =
            instruction.TakesAddressOfMethod() && member is MethodDefinition target
                ? $"{(isNew ? shapes.Matching.OldOf(target) : target)?.Id()} {(isHandler ? WebTypes.Binding(target) : "")}"
                : Fingerprints.Of(instruction);
        return differs ? $"{identity}!" : identity;
    }

    /// <summary>A callback that fills in options ran at start-up, unlike one that is called for each request.</summary>
    private bool IsEditedSetUp(MethodDefinition method, bool isCallback, HashSet<MethodDefinition> seen) =>
        seen.Add(method)
        && !HostCalls.TakesRequest(method)
        && !(method.IsConstructor || method.Parameters.Any(p => !isCallback && HostCalls.IsBuilder(p.ParameterType) && seen.Count == 1))
        && (
            plan.Edited.Contains(method)
            || method
                .Instructions()
                .Where(i =>
                    i.Operand is MethodReference callee
                    && (i.TakesAddressOfMethod() || callee.Parameters.Any(p => HostCalls.IsHostType(p.ParameterType)))
                )
                .Select(i => shapes.Matching.New.Find((MethodReference)i.Operand))
                .Any(m => m != null && IsEditedSetUp(m, isCallback: true, seen))
        );
}
