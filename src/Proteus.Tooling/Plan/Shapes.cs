using Proteus.Tooling.Diff;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Which of the new release's types go on as the runtime type that the process has (kept), and which get a
/// runtime type of their own (fresh: added, or replacing one that cannot change in place).
/// </summary>
internal sealed class Shapes(Matching matching, Baseline baseline)
{
    private readonly Dictionary<TypeDefinition, string> replaced = [];

    public Matching Matching => matching;

    public Baseline Baseline => baseline;

    /// <summary>The assemblies that changed, and those that reference them.</summary>
    public HashSet<string> Affected { get; private set; } = matching.New.WithDependents(matching.ChangedAssemblies);

    public IEnumerable<TypeDefinition> Types => matching.New.TypesIn(Affected);

    public IEnumerable<TypeDefinition> OldTypes => matching.Old.TypesIn(Affected.Union(matching.ChangedAssemblies));

    public IEnumerable<(TypeDefinition Old, TypeDefinition New)> Pairs =>
        Types.Select(t => (Old: matching.OldOf(t), New: t)).Where(p => p.Old != null)!;

    /// <summary>The pairs in the assemblies that earlier updates changed, whether or not this one affects them.</summary>
    public IEnumerable<(TypeDefinition Old, TypeDefinition New)> UpdatedPairs =>
        matching
            .New.TypesIn(baseline.Ledger.Assemblies.Select(a => a.Name))
            .Select(t => (Old: matching.OldOf(t), New: t))
            .Where(p => p.Old != null)!;

    /// <summary>Each replaced type of the new release, with the reason.</summary>
    public IReadOnlyDictionary<TypeDefinition, string> Replaced => replaced;

    /// <summary>Whether a replacement has a finalizer that the program or its libraries declare.</summary>
    public bool ReplacesFinalizable =>
        replaced.Keys.SelectMany(matching.NewHierarchy.Chain).Any(a => World.Of(a.Type) != null && a.Type.Methods.Any(m => m.Name == "Finalize"));

    public void Affect(IEnumerable<string> assemblies) => Affected = matching.New.WithDependents(Affected.Concat(assemblies));

    public bool IsKept(TypeDefinition type) => World.Of(type) == null || (matching.OldOf(type) != null && !replaced.ContainsKey(type));

    public bool Replace(TypeDefinition type, string reason)
    {
        if (World.Of(type) == null || !IsKept(type))
        {
            return false;
        }

        // What an earlier update changed in place may need a runtime type only now, in an assembly that is the same.
        if (!Affected.Contains(type.AssemblyName()))
        {
            Affect([type.AssemblyName()]);
        }

        replaced.Add(type, reason);
        return true;
    }

    /// <summary>A replaced type that has since been parted from its predecessor is simply added.</summary>
    public void ForgetUnpaired()
    {
        foreach (var type in replaced.Keys.Where(t => matching.OldOf(t) == null).ToList())
        {
            replaced.Remove(type);
        }
    }

    /// <summary>The first replaced type that a type of the new release is built from.</summary>
    public TypeDefinition? ReplacedPart(TypeReference? type) =>
        replaced.Count == 0 ? null : type?.Parts().Select(matching.New.Find).FirstOrDefault(t => t != null && replaced.ContainsKey(t));

    public bool MentionsReplaced(TypeReference? type) => ReplacedPart(type) != null;

    public bool MentionsReplaced(MethodDefinition method) =>
        replaced.Count > 0
        && method
            .SignatureTypes()
            .Concat(method.GenericParameters.SelectMany(p => p.Constraints).Select(c => c.ConstraintType))
            .Any(MentionsReplaced);

    /// <summary>The old method whose entry point a method goes on using.</summary>
    public MethodDefinition? Continued(MethodDefinition method)
    {
        if (matching.OldOf(method) is not { } old)
        {
            return null;
        }

        // Statics outlive a replacement, so the constructor that sets them stays with the first runtime type.
        var stays = method is { IsStatic: true, IsConstructor: true }
            ? old.DeclaringType.GenericParameters.Count == method.DeclaringType.GenericParameters.Count
            : IsKept(method.DeclaringType) && !MentionsReplaced(method);
        return stays && baseline.HomeOf(old) != null ? old : null;
    }
}
