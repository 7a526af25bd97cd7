namespace Proteus.Tooling.Analysis;

/// <summary>
/// What may call what in the loaded code. Virtual, delegate and framework calls go through one node for each
/// slot, delegate type or callback type, so the graph grows with the code and not with its square.
/// </summary>
internal sealed class CallGraph
{
    private const string FunctionPointer = "*";

    private readonly Dictionary<string, Dictionary<string, TypeReference>> delegates = [];
    private readonly Dictionary<string, List<object>> invocable = [];
    private readonly Dictionary<(string Type, string Method), List<MethodDefinition>> overriders = [];
    private readonly Dictionary<object, List<object>> callers = [];
    private readonly Dictionary<object, List<object>> callersInTransactions = [];
    private readonly Func<string, bool> tracksField;
    private readonly HashSet<Instruction> queueReads;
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
        var methods = Types.SelectMany(t => t.Methods).Where(m => m.HasBody).ToList();
        methods.SelectMany(m => m.Body.Instructions).Where(i => i.TakesAddressOfMethod()).ToList().ForEach(AddDelegate);
        var knowsChannels = !Types.Any(t => t.BaseType?.Name == "ChannelReader`1");
        queueReads = [.. methods.SelectMany(m => QueueReads.In(m, knowsChannels))];

        // The API's delegates lead to the runtime, and by their types alone would seem to lead anywhere.
        foreach (var entry in methods.Where(m => !entries.ContainsKey(m) && m.AssemblyName() != Markers.ApiAssembly))
        {
            var isolated = Markers.TransactionsIn(BodyOf(entry)).SelectMany(t => t.Body).ToHashSet();
            foreach (
                var (index, instruction) in BodyOf(entry)
                    .Instructions()
                    .Index()
                    .Where(i => i.Item.Operand is MethodReference or FieldReference or CallSite)
            )
            {
                Runs(instruction).ToList().ForEach(node => Link(isolated.Contains(index) ? callersInTransactions : callers, node, entry));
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

    public IEnumerable<MethodDefinition> DirectCallers(MethodDefinition method) =>
        CallersOf(method, throughTransactions: true).OfType<MethodDefinition>().Distinct();

    /// <summary>The program's methods that a call may run first.</summary>
    public IEnumerable<MethodDefinition> Targets(Instruction call) =>
        call.Operand is not MethodReference method ? []
        : !IsDispatched(call)
            ? Callee(call) is { } own ? [own]
                : []
        : overriders.TryGetValue((method.DeclaringType.Name, method.Name), out var known) ? known
        : overriders[(method.DeclaringType.Name, method.Name)] = [
            .. virtuals
                .Value[method.Name]
                .Where(m => Hierarchy.Supertypes(m.DeclaringType).Any(a => a.Type.Name == method.DeclaringType.Name)),
        ];

    /// <summary>Every method, field and dispatch node that something uses.</summary>
    public IEnumerable<object> Nodes =>
        callers
            .Keys.Concat(callersInTransactions.Keys)
            .Concat(Types.SelectMany(t => t.Methods).Where(m => m.IsVirtual && m.HasBody))
            .Distinct();

    /// <summary>The methods that use a node, and the dispatch nodes that lead to it. A transaction's effects stay inside it.</summary>
    public IEnumerable<object> CallersOf(object node, bool throughTransactions) =>
        (callers.GetValueOrDefault(node) ?? [])
            .Concat(throughTransactions ? callersInTransactions.GetValueOrDefault(node) ?? [] : [])
            .Concat(node is MethodDefinition { IsVirtual: true } method ? SlotsOf(method) : []);

    /// <summary>The nodes from which any of the given ones can be reached, each with the nearest of them.</summary>
    public Dictionary<object, IMemberDefinition> Reaching(
        IEnumerable<IMemberDefinition> members,
        bool throughTransactions,
        Func<object, bool>? isPossible = null
    )
    {
        var found = members.Where(m => isPossible?.Invoke(m) != false).ToDictionary(m => (object)m, m => m);
        for (var pending = new Queue<object>(found.Keys); pending.TryDequeue(out var node);)
        {
            foreach (
                var caller in CallersOf(node, throughTransactions)
                    .Where(c => isPossible?.Invoke(c) != false && found.TryAdd(c, found[node]))
            )
            {
                pending.Enqueue(caller);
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

        if (instruction.OpCode.Code == Code.Calli)
        {
            yield return new DelegateNode(FunctionPointer);
        }

        if (
            instruction.Operand is not MethodReference method
            || instruction.OpCode.Code == Code.Ldtoken
            || queueReads.Contains(instruction)
            || (instruction.TakesAddressOfMethod() && KnownCalls.IsKeptForLater(instruction))
        )
        {
            yield break;
        }

        var own = World.Find(method);
        var invoked =
            method.Name == "Invoke" && (own == null || own.DeclaringType.IsDelegate())
                ? DelegatesOf(method.DeclaringType)
                : [Direct(instruction, method, own)];
        foreach (
            var node in invoked.Concat(
                own != null || method.Name == "Invoke" || KnownCalls.NeverCallsBack(method) ? [] : Callbacks(instruction, method)
            )
        )
        {
            yield return node;
        }
    }

    private static void Link(Dictionary<object, List<object>> edges, object from, object to) =>
        (edges.TryGetValue(from, out var list) ? list : edges[from] = []).Add(to);

    /// <summary>The framework may call what it is handed: a stored delegate, a parameter's overrides, or a type argument's comparisons.</summary>
    private IEnumerable<object> Callbacks(Instruction call, MethodReference method)
    {
        var arguments = method
            .DeclaringType.Arguments()
            .Concat((method as GenericInstanceMethod)?.GenericArguments ?? [])
            .SelectMany(t => t.Parts())
            .Where(t => World.Find(t) != null);
        var parameters = method
            .Parameters.Select(p => p.ParameterType)
            .Where(t =>
                t is { IsValueType: false, MetadataType: MetadataType.Class or MetadataType.GenericInstance or MetadataType.Object }
            )
            .ToList();
        var isStored =
            call.Previous?.Kind() is Code.Ldfld or Code.Ldsfld or Code.Ldarg or Code.Ldloc
            && !Names.IsNumbered((call.Previous.Operand as FieldReference)?.Name ?? "");
        return arguments
            .Select(t => (object)new CallbackNode(t.Name, IsTypeArgument: true))
            .Concat(parameters.Select(t => new CallbackNode(t.Name, IsTypeArgument: false)))
            .Concat(isStored ? parameters.SelectMany(t => DelegatesOf(t.In(method))) : []);
    }

    /// <summary>The kinds of delegate that the program makes and that a value of the type could be, allowing for variance.</summary>
    private List<object> DelegatesOf(TypeReference type)
    {
        bool MayBe(TypeReference a, TypeReference b) =>
            a is GenericParameter
            || b is GenericParameter
            || (a is GenericInstanceType && a.Name == b.Name ? CodeComparer.SameLists(a.Arguments(), b.Arguments(), MayBe) : CodeComparer.SameByName(a, b))
            || (a is ByReferenceType or PointerType && a.GetType() == b.GetType() && (a.ContainsGenericParameter || b.ContainsGenericParameter))
            || (!a.IsValueType && !b.IsValueType && (Inherits(a, b) || Inherits(b, a)));
        bool Inherits(TypeReference a, TypeReference b) =>
            b.MetadataType == MetadataType.Object
            || World.Resolve<TypeDefinition>(a) is not { } own
            || Hierarchy.Supertypes(own).Any(s => s.Type.Name == b.Name);

        return !delegates.TryGetValue(type.Name, out var made) ? []
            : invocable.TryGetValue(type.FullName, out var found) ? found
            : invocable[type.FullName] = [
                .. made.Where(d => CodeComparer.SameLists(d.Value.Arguments(), type.Arguments(), MayBe))
                    .Select(d => new DelegateNode(d.Key)),
            ];
    }

    private static string PlainName(MethodDefinition method) => method.Name[(method.Name.LastIndexOf('.') + 1)..];

    private bool IsDispatched(Instruction call) =>
        (call.OpCode.Code is Code.Callvirt or Code.Ldvirtftn || call.Previous?.OpCode.Code == Code.Constrained)
        && Callee(call) is null or { IsVirtual: true };

    private object Direct(Instruction instruction, MethodReference method, MethodDefinition? own) =>
        own != null && !IsDispatched(instruction)
            ? own
            : new SlotNode(
                own?.DeclaringType.Name ?? (IsDispatched(instruction) ? method.DeclaringType.Name : ""),
                method.Name,
                method.Parameters.Count
            );

    private void AddDelegate(Instruction load)
    {
        var target = Callee(load);
        AddressTaken.UnionWith(
            IsDispatched(load) ? Targets(load)
            : target == null ? []
            : [target]
        );
        var type = load.Next is { OpCode.Code: Code.Newobj, Operand: MethodReference constructor } ? constructor.DeclaringType : null;
        if (KnownCalls.IsForked(load))
        {
            // Only the scheduler ever has it, so no call of a delegate in the program can be of this one.
            return;
        }

        Link(callers, Direct(load, (MethodReference)load.Operand, target), new DelegateNode(type?.FullName ?? FunctionPointer));
        if (KnownCalls.GoesIntoDeferredQuery(load))
        {
            // It runs whenever the query is enumerated, by the program or by the framework.
            Link(callers, Direct(load, (MethodReference)load.Operand, target), new SlotNode("IEnumerator", "MoveNext", 0));
            Link(callers, Direct(load, (MethodReference)load.Operand, target), new CallbackNode("IEnumerable`1", IsTypeArgument: false));
        }

        if (type != null)
        {
            (delegates.TryGetValue(type.Name, out var made) ? made : delegates[type.Name] = [])[type.FullName] = type;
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
        var foreign = supertypes
            .Where(t => World.Of(t) == null && t.Methods.Any(m => m.IsVirtual && m.Name == name && name != "Finalize"))
            .ToList();
        var handed = foreign.Count == 0 ? [] : supertypes.Where(t => t.BaseType != null || t.IsInterface || foreign.Contains(t));
        var compares =
            name is "Equals" or "GetHashCode" or "CompareTo" or "Compare" or "ToString" or "TryFormat"
            || StateMachines.IsAsync(method.DeclaringType);
        return supertypes
            .Select(t => (object)new SlotNode(t.Name, name, method.Parameters.Count))
            .Concat(
                handed
                    .Where(t => foreign.Any(f => Hierarchy.Is(t, f)) && (World.Of(t) == null))
                    .Select(t => new CallbackNode(t.Name, IsTypeArgument: false))
            )
            .Concat(handed.Where(_ => compares).Select(t => new CallbackNode(t.Name, IsTypeArgument: true)));
    }

    private sealed record SlotNode(string Type, string Name, int Parameters);

    private sealed record DelegateNode(string Type);

    private sealed record CallbackNode(string Type, bool IsTypeArgument);
}
