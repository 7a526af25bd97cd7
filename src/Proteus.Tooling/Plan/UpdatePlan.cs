using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Plan;

/// <summary>Instance fields that a kept class gains, and how an old object gets their values.</summary>
internal sealed record ExtensionPlan(
    TypeDefinition Owner,
    IReadOnlyList<FieldDefinition> Fields,
    MethodDefinition? Initialize,
    bool Verify
);

/// <summary>Static fields that a paired type gains or moves.</summary>
/// <param name="Anchor">The old release's static constructor, which sets them itself if it has not run yet.</param>
internal sealed record HolderPlan(
    TypeDefinition Owner,
    IReadOnlyList<FieldDefinition> Fields,
    MethodDefinition? Initialize,
    MethodDefinition? Anchor
);

/// <param name="Method">Null if the type's values cannot be converted, so that none may be alive.</param>
/// <param name="Deferred">Runs a class's transformers at an object's first use.</param>
internal sealed record ConversionPlan(TypeDefinition From, TypeDefinition To, MethodDefinition? Method, MethodDefinition? Deferred);

/// <summary>Where a suspended call goes on, and on which side of that await its turn was edited.</summary>
internal sealed record Resumption(MethodDefinition MoveNext, int State, bool IsEditedBefore, bool IsEditedAfter);

/// <summary>A refusal that applies only if the process holds an object of the old type.</summary>
internal sealed record LiveRefusal(TypeDefinition OldType, Diagnostic Diagnostic);

/// <summary>How the process gets from the old release to the new, in terms of the two releases' members.</summary>
internal sealed class UpdatePlan(Shapes shapes)
{
    public Shapes Shapes => shapes;

    public List<Diagnostic> Diagnostics { get; } = [];

    public List<Change> Changes { get; } = [];

    public List<LiveRefusal> LiveRefusals { get; } = [];

    /// <summary>Fields that this update or an earlier one leaves without what a past call would have stored.</summary>
    public HashSet<FieldDefinition> UnsetFields { get; } = [];

    /// <summary>Paired fields that do not go on using the old field's storage.</summary>
    public HashSet<FieldDefinition> MovedFields { get; } = [];

    /// <summary>Old fields whose values some field of the new release takes.</summary>
    public HashSet<FieldDefinition> CarriedFields { get; } = [];

    public List<ExtensionPlan> Extensions { get; } = [];

    public List<HolderPlan> Holders { get; } = [];

    /// <summary>For a thread-static field that moves, the method that brings over the calling thread's value.</summary>
    public Dictionary<FieldDefinition, MethodDefinition> PerThread { get; } = [];

    /// <summary>Loaded types whose changed statics the plan treats as not yet set.</summary>
    public HashSet<TypeDefinition> AssumedUninitialized { get; } = [];

    public List<MethodDefinition> StaticCarriers { get; } = [];

    public List<ConversionPlan> Conversions { get; } = [];

    /// <summary>Fresh classes whose fields may be waiting for a transformer.</summary>
    public HashSet<TypeDefinition> Deferring { get; } = [];

    /// <summary>Values of the replaced and deleted types are only in typed places, so the heap need not be searched for them.</summary>
    public bool IsConfined { get; init; }

    public bool VerifiesState { get; init; }

    /// <summary>Methods whose own code differs.</summary>
    public HashSet<MethodDefinition> Edited { get; } = [];

    /// <summary>Each old method whose entry point must lead to other code, with that code.</summary>
    public Dictionary<MethodDefinition, MethodDefinition> Redirects { get; } = [];

    /// <summary>Methods that need a home in the patch: added to a kept type, or made up by the plan.</summary>
    public List<MethodDefinition> AddedMethods { get; } = [];

    /// <summary>Classes that the plan made up.</summary>
    public List<TypeDefinition> AddedTypes { get; } = [];

    public HostPlan Host { get; } = new();

    /// <summary>Old methods that must not run while objects are converted.</summary>
    public HashSet<MethodDefinition> Guarded { get; } = [];

    /// <summary>Types of either release whose hash codes or order change.</summary>
    public HashSet<TypeDefinition> Rehashed { get; } = [];

    /// <summary>For a state of an old async method, the new method and state in which its suspended calls go on.</summary>
    public Dictionary<(MethodDefinition MoveNext, int State), Resumption> Handovers { get; } = [];

    /// <summary>Old fields that stay in use, and whose contents a state transformer changes.</summary>
    public HashSet<FieldDefinition> TransformedFields { get; } = [];

    public List<TypeDefinition> Refaced { get; } = [];

    public HashSet<string> AssembliesWithNewResources { get; } = [];

    public HashSet<string> RewrittenAssemblies { get; init; } = [];

    /// <summary>Types whose live values a transformer would have to supply, for the scaffold.</summary>
    public Dictionary<TypeDefinition, List<FieldDefinition>> Unfilled { get; } = [];

    public bool IsRefused => Diagnostics.Any(d => d.IsError);

    /// <summary>The old field whose storage a field of the new release goes on using.</summary>
    public FieldDefinition? Continued(FieldDefinition field) =>
        !field.IsLiteral && !MovedFields.Contains(field) && (field.IsStatic || shapes.IsKept(field.DeclaringType))
            ? shapes.Matching.OldOf(field)
            : null;

    /// <summary>The steps in the order in which a class's constructors would take them. Each becomes part of the patch.</summary>
    public List<Slot> InitializerCalls(IEnumerable<InitializerStep> steps, List<Ancestor> chain)
    {
        var calls = steps
            .Distinct()
            .Select(s => (Step: s, Depth: chain.FindIndex(a => a.Type == s.Code.DeclaringType)))
            .OrderByDescending(s => s.Depth)
            .ThenBy(s => s.Step.Order)
            .Select(s => new Slot(s.Step.Code, chain[s.Depth].Instance))
            .ToList();
        AddedMethods.AddRange([.. calls.Select(c => c.Method).Except(AddedMethods)]);
        return calls;
    }

    /// <summary>An empty method of the patch that takes these types, which is how the runtime is told of constructed ones.</summary>
    public MethodDefinition ListOfTypes(string name, IEnumerable<TypeReference> types)
    {
        // A folder of libraries has no entry assembly.
        var module = shapes.Matching.New.Module(shapes.Baseline.Release.Entry) ?? shapes.Types.First().Module;
        var owner = module.Types[0];
        var method = Synthetic.Method(owner, name, isStatic: true, null, [.. types.DistinctBy(t => t.FullName)]);
        method.Emit(OpCodes.Ret);
        AddedMethods.Add(method);
        return method;
    }

    public void Note(string kind, IMemberDefinition member, string effect) => Changes.Add(Change.Of(kind, member, effect));

    public void Report(Problem problem, IMemberDefinition member, string message) =>
        Diagnostics.Add(Diagnostic.At(problem, member, message));

    public void NeedsValue(TypeDefinition type, FieldDefinition field) =>
        (Unfilled.TryGetValue(type, out var fields) ? fields : Unfilled[type] = []).Add(field);
}
