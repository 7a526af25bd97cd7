namespace Proteus.Tooling.Analysis;

/// <summary>
/// Finds the classes of which the process has never made an object. No unit of work can have run their
/// methods, however many of its virtual calls might have: a database back end that is not configured, say.
/// </summary>
internal sealed class UnusedClasses
{
    // The JIT inlines nothing larger without having run it first.
    private const int LargestInlinedUnseen = 128;

    private readonly CallGraph graph;
    private readonly ILookup<TypeDefinition?, TypeDefinition> subclasses;
    private readonly List<TypeDefinition> candidates;
    private readonly List<MethodDefinition> constructors;

    public UnusedClasses(Effects effects)
    {
        graph = effects.Graph;
        subclasses = graph.Types.ToLookup(t => graph.World.Find(t.BaseType));
        candidates = graph.Types.FindAll(t =>
            t is { IsClass: true, IsValueType: false }
            && t.Constructors().Any()
            && t.Methods.Any(m => m.IsVirtual && effects.Touched(m) != null)
        );
        var family = candidates
            .SelectMany(t => graph.Hierarchy.Chain(t).Select(a => a.Type).Where(a => World.Of(a) != null).Concat(Descendants(t)))
            .Distinct();
        constructors = [.. family.SelectMany(t => t.Constructors())];
    }

    public AskUnused Question =>
        new(
            [.. constructors.Select(c => c.Id())],
            [
                .. constructors.Select(c =>
                    c.HasBody && !c.DeclaringType.HasGenericParameters && !c.AggressiveInlining && c.Body.CodeSize > LargestInlinedUnseen
                ),
            ]
        );

    public HashSet<TypeDefinition> Read(Answers answers)
    {
        var never = constructors.Zip(answers.Values).Where(c => c.Second).Select(c => c.First).ToHashSet();

        // An update's added constructor makes objects without running any of these.
        var extended = graph
            .Types.Where(t => t.Methods.Any(m => m.Name.StartsWith("ctor", StringComparison.Ordinal)))
            .Select(t => t.Name)
            .ToHashSet();
        bool IsUnused(TypeDefinition type) =>
            graph
                .Hierarchy.Chain(type)
                .Any(a => World.Of(a.Type) != null && !extended.Contains(a.Type.Name) && a.Type.Constructors().All(never.Contains))
            || (type.IsAbstract && subclasses[type].All(IsUnused));
        return [.. candidates.Where(IsUnused)];
    }

    private IEnumerable<TypeDefinition> Descendants(TypeDefinition type) => subclasses[type].SelectMany(t => Descendants(t).Prepend(t));
}
