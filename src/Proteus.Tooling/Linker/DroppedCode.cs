using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Linker;

/// <summary>What a dropped canary leaves in the process. The program may have stored its objects and delegates, which go on running its code.</summary>
internal static class DroppedCode
{
    /// <summary>In the ledger, its modules belong to no assembly of any release.</summary>
    public const string Owner = "";

    public static List<TypeDefinition> In(Baseline baseline) =>
        [.. baseline.Loaded.TypesIn(baseline.Ledger.Patches.Where(p => p.Owner == Owner).Select(p => p.Module.Name))];

    /// <summary>Those whose objects the old release can call.</summary>
    public static IEnumerable<TypeDefinition> Classes(IEnumerable<TypeDefinition> types) =>
        types.Where(t => !Names.IsGenerated(t) && !t.IsAbstract && t.Methods.Any(m => m.IsVirtual && m.HasBody));

    /// <summary>The added fields, which the old release never reads.</summary>
    public static IEnumerable<FieldDefinition> Fields(IEnumerable<TypeDefinition> types) =>
        types.SelectMany(t => t.Fields).Where(f => !f.IsLiteral && (f.IsStatic || Homes.ExtensionOf(f) != null));
}
