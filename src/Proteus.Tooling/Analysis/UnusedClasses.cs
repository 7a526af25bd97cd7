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

        // An update makes objects without running any of these: by an added constructor, or by converting others.
        var made = graph.Types.SelectMany(t => t.Methods).Select(m => MadeBy(m, graph.World)).ToHashSet();
        made.UnionWith(graph.Types.Where(IsOfPatch).SelectMany(graph.Hierarchy.Chain).Select(a => a.Type));
        bool IsUnused(TypeDefinition type) =>
            graph
                .Hierarchy.Chain(type)
                .Any(a => World.Of(a.Type) != null && !made.Contains(a.Type) && a.Type.Constructors().All(never.Contains))
            || (type.IsAbstract && subclasses[type].All(IsUnused));
        return [.. candidates.Where(t => !IsOfPatch(t) && IsUnused(t))];
    }

    /// <summary>The class of which the method is a constructor's twin, if it is one.</summary>
    public static TypeDefinition? MadeBy(MethodDefinition method, World world) =>
        method is { IsStatic: true, Parameters: [var self, ..] } && method.Name.TrimEnd('\'') == "ctor"
            ? world.Find(self.ParameterType)
            : null;

    private static bool IsOfPatch(TypeDefinition type) =>
        type.Module.Assembly.CustomAttributes.Any(a => a.AttributeType.Name == "IgnoresAccessChecksToAttribute");

    private IEnumerable<TypeDefinition> Descendants(TypeDefinition type) => subclasses[type].SelectMany(t => Descendants(t).Prepend(t));
}
