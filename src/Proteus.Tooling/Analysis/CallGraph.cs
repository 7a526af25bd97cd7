namespace Proteus.Tooling.Analysis;

/// <summary>
/// What may call what in the loaded code. Virtual, delegate and framework calls go through one node for each
/// slot, delegate type or callback type, so the graph grows with the code and not with its square.
/// </summary>
internal sealed class CallGraph
{
    private readonly Dictionary<object, List<object>> callers = [];
    private readonly Dictionary<object, List<object>> callersInTransactions = [];
    private readonly Func<string, bool> tracksField;
    private readonly Dictionary<MethodDefinition, MethodDefinition> bodies = [];
    private readonly Dictionary<MethodDefinition, MethodDefinition> entries = [];
    private readonly Lazy<ILookup<TypeDefinition?, TypeDefinition>> subclasses;
    private readonly Lazy<ILookup<string, MethodDefinition>> virtuals;

    /// <param name="redirects">Those that earlier updates settled, oldest first.</param>
    /// <param name="tracksField">Says, by its name, whether a field's uses matter.</param>
    public CallGraph(World world, IEnumerable<string> assemblies, IEnumerable<Redirect> redirects, Func<string, bool> tracksField)
    {
        (World, this.tracksField) = (world, tracksField);
        Hierarchy = new Hierarchy(world);
        foreach (var (from, to) in redirects.Select(r => ((MethodDefinition)world.Member(r.From)!, (MethodDefinition)world.Member(r.To)!)))
        {
            (bodies[from], entries[to]) = (to, from);
        }

        Types = [.. world.TypesIn(assemblies)];
        subclasses = new(() => Types.ToLookup(t => world.Find(t.BaseType)));
        virtuals = new(() => Types.SelectMany(t => t.Methods).Where(m => m.IsVirtual && m.HasBody).ToLookup(PlainName));
        foreach (var entry in Types.SelectMany(t => t.Methods).Where(m => m.HasBody && !entries.ContainsKey(m)))
        {
            var isolated = Markers.TransactionsIn(BodyOf(entry)).SelectMany(t => t.Body).ToHashSet();
            foreach (var (index, instruction) in BodyOf(entry).Instructions().Index().Where(i => i.Item.Operand is MethodReference or FieldReference))
            {
                Add(instruction, entry, isolated.Contains(index) ? callersInTransactions : callers);
            }
        }
    }

    public World World { get; }

    public Hierarchy Hierarchy { get; }

    public List<TypeDefinition> Types { get; }

    public HashSet<MethodDefinition> AddressTaken { get; } = [];

    /// <summary>The code that a call of the method runs now.</summary>
    public MethodDefinition BodyOf(MethodDefinition entry) => bodies.GetValueOrDefault(entry, entry);

    /// <summary>The method that callers name, for any body that it has had.</summary>
    public MethodDefinition EntryOf(MethodDefinition body) => entries.GetValueOrDefault(body, body);

    public MethodDefinition? Callee(Instruction instruction) => instruction.Operand is MethodReference method ? World.Find(method) : null;

    public IEnumerable<MethodDefinition> DirectCallers(MethodDefinition method) => CallersOf(method, throughTransactions: true).OfType<MethodDefinition>().Distinct();

    /// <summary>The program's methods that a call may run first.</summary>
    public IEnumerable<MethodDefinition> Targets(Instruction call) => call.Operand is not MethodReference method ? []
        : !IsDispatched(call) ? Callee(call) is { } own ? [own] : []
        : virtuals.Value[method.Name].Where(m => Hierarchy.Supertypes(m.DeclaringType).Any(a => a.Type.Name == method.DeclaringType.Name));

    /// <summary>Every method, field and dispatch node that something uses.</summary>
    public IEnumerable<object> Nodes => callers.Keys.Concat(Types.SelectMany(t => t.Methods).Where(m => m.IsVirtual && m.HasBody)).Distinct();

    /// <summary>The methods that use a node, and the dispatch nodes that lead to it. A transaction's effects stay inside it.</summary>
    public IEnumerable<object> CallersOf(object node, bool throughTransactions) => (callers.GetValueOrDefault(node) ?? [])
        .Concat(throughTransactions ? callersInTransactions.GetValueOrDefault(node) ?? [] : [])
        .Concat(node is MethodDefinition { IsVirtual: true } method ? SlotsOf(method) : []);

    /// <summary>The nodes from which any of the given ones can be reached.</summary>
    public HashSet<object> Reaching(IEnumerable<object> nodes, bool throughTransactions)
    {
        var found = nodes.ToHashSet();
        for (var pending = new Stack<object>(found); pending.TryPop(out var node);)
        {
            foreach (var caller in CallersOf(node, throughTransactions).Where(found.Add))
            {
                pending.Push(caller);
            }
        }

        return found;
    }

    /// <summary>The nodes that an instruction may run or use before it completes.</summary>
    public IEnumerable<object> Runs(Instruction instruction)
    {
        if (instruction.Operand is FieldReference field && tracksField(field.Name) && World.Find(field) is { } used)
        {
            yield return used;
        }

        if (instruction.Operand is not MethodReference method || instruction.OpCode.Code == Code.Ldtoken || (instruction.TakesAddressOfMethod() && KnownCalls.IsKeptForLater(instruction)))
        {
            yield break;
        }

        var own = World.Find(method);
        yield return method.Name == "Invoke" && (own == null || own.DeclaringType.IsDelegate()) ? new DelegateNode(method.DeclaringType.Name) : Direct(instruction, method, own);
        if (own != null || KnownCalls.NeverCallsBack(method))
        {
            yield break;
        }

        // The framework may call whatever it is handed: a delegate, or the overrides of a type argument or parameter.
        var arguments = method.DeclaringType.Arguments().Concat((method as GenericInstanceMethod)?.GenericArguments ?? []).SelectMany(t => t.Parts()).Where(t => World.Find(t) != null);
        foreach (var type in arguments.Concat(method.Parameters.Select(p => p.ParameterType).Where(t => t is { IsValueType: false, MetadataType: MetadataType.Class or MetadataType.GenericInstance or MetadataType.Object })))
        {
            yield return new CallbackNode(type.Name);
            if (instruction.Previous?.Kind() is Code.Ldfld or Code.Ldsfld or Code.Ldarg or Code.Ldloc && !Names.IsNumbered((instruction.Previous.Operand as FieldReference)?.Name ?? ""))
            {
                yield return new DelegateNode(type.Name);
            }
        }
    }

    private static string PlainName(MethodDefinition method) => method.Name[(method.Name.LastIndexOf('.') + 1)..];

    private bool IsDispatched(Instruction call) => (call.OpCode.Code is Code.Callvirt or Code.Ldvirtftn || call.Previous?.OpCode.Code == Code.Constrained) && Callee(call) is null or { IsVirtual: true };

    private object Direct(Instruction instruction, MethodReference method, MethodDefinition? own) =>
        own != null && !IsDispatched(instruction) ? own : new SlotNode(own?.DeclaringType.Name ?? (IsDispatched(instruction) ? method.DeclaringType.Name : ""), method.Name, method.Parameters.Count);

    private void Add(Instruction instruction, MethodDefinition caller, Dictionary<object, List<object>> edges)
    {
        static void Link(Dictionary<object, List<object>> edges, object from, object to) => (edges.TryGetValue(from, out var list) ? list : edges[from] = []).Add(to);

        foreach (var node in Runs(instruction))
        {
            Link(edges, node, caller);
        }

        if (instruction.TakesAddressOfMethod())
        {
            var target = Callee(instruction);
            AddressTaken.UnionWith(IsDispatched(instruction) ? Targets(instruction) : target == null ? [] : [target]);
            Link(callers, Direct(instruction, (MethodReference)instruction.Operand, target), new DelegateNode((instruction.Next?.Operand as MethodReference)?.DeclaringType.Name ?? ""));
        }
    }

    /// <summary>A class's method may implement an interface for a subclass, so the subclasses' interfaces count too.</summary>
    private IEnumerable<object> SlotsOf(MethodDefinition method)
    {
        var family = new List<TypeDefinition> { method.DeclaringType };
        for (var i = 0; i < family.Count; i++)
        {
            family.AddRange(subclasses.Value[family[i]]);
        }

        var name = PlainName(method);
        var supertypes = family.SelectMany(Hierarchy.Supertypes).Select(a => a.Type).Distinct().ToList();
        var foreign = supertypes.Where(t => World.Of(t) == null && t.Methods.Any(m => m.IsVirtual && m.Name == name && name != "Finalize")).ToList();
        var handed = foreign.Count == 0 ? [] : supertypes.Where(t => t.BaseType != null || t.IsInterface || foreign.Contains(t));
        return supertypes.Select(t => (object)new SlotNode(t.Name, name, method.Parameters.Count)).Concat(handed.Select(t => new CallbackNode(t.Name)));
    }

    private sealed record SlotNode(string Type, string Name, int Parameters);

    private sealed record DelegateNode(string Type);

    private sealed record CallbackNode(string Type);
}
