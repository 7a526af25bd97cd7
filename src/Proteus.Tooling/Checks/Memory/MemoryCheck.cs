using System.Globalization;

namespace Proteus.Tooling.Checks.Memory;

/// <summary>
/// Checks the code that C# does not: each method that uses a pointer, a cast without a check, or a tagged union.
/// A method is run once, when it is first needed.
/// </summary>
internal sealed class MemoryCheck
{
    private readonly Contracts contracts;
    private readonly List<MethodDefinition> methods;
    private readonly Dictionary<MethodDefinition, Interpreter> runs = [];
    private readonly HashSet<MethodDefinition> running = [];
    private readonly HashSet<MethodDefinition> unfinished = [];
    private readonly Dictionary<MethodDefinition, bool> neverReturns = [];
    private readonly Dictionary<FieldDefinition, List<(FieldDefinition Tag, HashSet<long> Values)>> variants = [];
    private readonly Dictionary<FieldDefinition, FieldDefinition> lengths = [];
    private readonly HashSet<FieldDefinition> tags = [];

    public MemoryCheck(World world, Hierarchy hierarchy, Contracts contracts, List<TypeDefinition> types)
    {
        (World, this.contracts, Layouts) = (world, contracts, new Layouts(world));
        Untyped = new UntypedFields(world, hierarchy, Layouts);
        methods = [.. types.SelectMany(t => t.Methods).Where(m => m.HasBody)];
        foreach (var field in types.SelectMany(t => t.Fields))
        {
            var tagged = Contracts
                .On(field, Contracts.WhenTag)
                .Where(a => a.ConstructorArguments.Count == 2 && Named(field, a) != null)
                .GroupBy(a => Named(field, a)!, ValueIn)
                .ToList();
            if (tagged.Count > 0)
            {
                variants[field] = [.. tagged.Select(g => (g.Key, g.ToHashSet()))];
            }

            tags.UnionWith(tagged.Select(g => g.Key));
            if (Contracts.On(field, Contracts.BoundedBy).Select(a => Named(field, a)).FirstOrDefault() is { } length)
            {
                lengths[field] = length;
            }
        }
    }

    public World World { get; }

    public Layouts Layouts { get; }

    public UntypedFields Untyped { get; }

    private ILookup<FieldDefinition?, Spot> Stores =>
        field ??= methods
            .SelectMany(m => m.Body.Instructions.Index().Where(i => i.Item.StoresField()).Select(i => new Spot(m, i.Index)))
            .ToLookup(s => World.Find((FieldReference)s.Instruction.Operand));

    public IEnumerable<Finding> Run(Func<MethodDefinition, bool>? wanted)
    {
        var chosen = methods.Where(m => wanted?.Invoke(m) != false && IsUnsafe(m)).ToList();
        chosen.ForEach(m => SummaryOf(m, always: true));
        Untyped.Used.ToList().ForEach(field => Stores[field].ToList().ForEach(s => SummaryOf(s.Method, always: true)));
        return chosen
            .SelectMany(FindingsOf)
            .Concat(Untyped.Findings.Where(f => wanted?.Invoke(f.Spot.Method) != false));
    }

    /// <summary>A recursive call gets an empty one.</summary>
    public Summary SummaryOf(MethodDefinition method, bool always = false)
    {
        var matters = always || (method.HasBody && method.SignatureTypes().Any(Layouts.MayHoldAddress));
        if (matters && !runs.ContainsKey(method) && running.Add(method))
        {
            var run = new Interpreter(this, method);
            if (!run.Run())
            {
                unfinished.Add(method);
            }

            runs[method] = run;
        }

        return runs.TryGetValue(method, out var done) && !unfinished.Contains(method) ? done.Summary : new Summary();
    }

    private IEnumerable<Finding> FindingsOf(MethodDefinition method)
    {
        var gap = new Finding(Problem.NotChecked, new Spot(method, 0), "", "It is too large for the check of its pointers to finish.");
        if (unfinished.Contains(method))
        {
            return [gap];
        }

        return runs[method].IsPartial ? runs[method].Findings.Append(gap) : runs[method].Findings;
    }

    public bool NeverReturns(MethodReference call) =>
        World.Find(call) is not { } own
            ? (call.DeclaringType.Name, call.Name) is ("Environment", "Exit" or "FailFast") or ("ExceptionDispatchInfo", "Throw")
        : neverReturns.TryGetValue(own, out var known) ? known
        : neverReturns[own] =
            own.Has("DoesNotReturnAttribute")
            || (own is { HasBody: true, IsVirtual: false } && !own.Body.Instructions.Any(i => i.OpCode.Code == Code.Ret));

    public bool IsTag(FieldDefinition? field) => field != null && tags.Contains(field);

    public IEnumerable<(FieldDefinition Tag, HashSet<long> Values)> TagsOf(FieldDefinition field) => variants.GetValueOrDefault(field, []);

    public FieldDefinition? LengthOf(FieldDefinition field) => lengths.GetValueOrDefault(field);

    /// <summary>Whether what a <c>fixed</c> statement pins may be an ordinary object, since the code shows nothing else pinning it.</summary>
    /// <param name="source">The instruction that yields it.</param>
    public bool IsMovable(MethodDefinition method, Instruction? source, TypeReference pinned)
    {
        static bool Pins(MethodDefinition user) =>
            user.Instructions()
                .Any(i =>
                    i.Operand
                        is MethodReference { Name: "AllocateArray" or "AllocateUninitializedArray" or "Pin" }
                            or MethodReference { Name: "Alloc", DeclaringType.Name: "GCHandle" }
                );
        var (flow, sources) = (Flow.Of(method), Sources.Of(method));
        return !Pins(method)
            && source switch
            {
                { OpCode.Code: Code.Ldelema } => IsMovable(method, sources.Only(flow[source], 0), new ArrayType(pinned)),
                { OpCode.Code: Code.Ldflda, Operand: FieldReference inside } => !inside.DeclaringType.IsValueType,
                { Operand: MethodReference { Name: "GetPinnableReference" } } => true,
                { OpCode.Code: Code.Ldfld or Code.Ldsfld, Operand: FieldReference held } => pinned.IsArray
                    && World.Find(held) is { } field
                    && Stores[field].All(s => !Pins(s.Method)),
                _ => pinned.IsArray,
            };
    }

    private static long ValueIn(CustomAttribute attribute) =>
        (
            attribute.ConstructorArguments[1].Value is CustomAttributeArgument boxed ? boxed.Value : attribute.ConstructorArguments[1].Value
        ) switch
        {
            ulong wide => unchecked((long)wide),
            IConvertible number and not string => number.ToInt64(CultureInfo.InvariantCulture),
            _ => long.MinValue,
        };

    private FieldDefinition? Named(FieldDefinition field, CustomAttribute attribute) =>
        contracts.FieldNamed(field.DeclaringType, Contracts.NameIn(attribute)!);

    private bool IsUnsafe(MethodDefinition method) =>
        method.Parameters.Any(p => p.ParameterType is PointerType)
        || method.Body.Variables.Any(v => v.VariableType is PointerType or PinnedType)
        || method.Body.Instructions.Any(i =>
            i.OpCode.Code is Code.Localloc or Code.Conv_U or Code.Conv_I
            || i.Operand switch
            {
                FieldReference field => field is { FieldType: PointerType } or { Name: "FixedElementField" }
                    || (variants.Count > 0 && World.Find(field) is { } own && variants.ContainsKey(own)),
                MethodReference call => call.ReturnType is PointerType
                    || call.DeclaringType.Name is "Unsafe" or "NativeMemory" or "Marshal"
                    || call.Name == "AddrOfPinnedObject",
                _ => false,
            }
        );
}
