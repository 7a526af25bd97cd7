using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Plan.Hosting;

/// <summary>Reads from the loaded patches which start-up code the earlier updates ran again.</summary>
internal sealed class EarlierReplays(Baseline baseline)
{
    public const string Prefix = "<Replay>";

    private HashSet<FieldDefinition>? filled;

    public bool Exist => Methods.Any(IsReplay);

    private IEnumerable<MethodDefinition> Methods =>
        baseline.Loaded.TypesIn(baseline.Ledger.Patches.Select(p => p.Module.Name)).SelectMany(t => t.Methods);

    public static bool IsReplay(MethodDefinition method) => method.Name.StartsWith(Prefix, StringComparison.Ordinal);

    /// <summary>The captured variables that a replay sets, or to which an update carries the values of earlier ones.</summary>
    public static IEnumerable<FieldDefinition> FieldsSetBy(MethodDefinition method, World loaded)
    {
        if (!IsReplay(method) && method.Name != "<Upgrade>")
        {
            return [];
        }

        return method
            .Instructions()
            .Where(i => i.OpCode.Code is Code.Stfld or Code.Ldflda)
            .Select(i => loaded.Find((FieldReference)i.Operand))
            .OfType<FieldDefinition>()
            .Where(f => f.DeclaringType.DeclaringType is { } owner && StartupGraph.IsClosure(owner));
    }

    /// <summary>An update added the variable to a live closure, and none has run the statement that sets it.</summary>
    public bool LeftUnset(FieldDefinition old)
    {
        if (baseline.IsInPlace(old) || baseline.HomeOf(old) is not { } home)
        {
            return false;
        }

        filled ??= [.. Methods.SelectMany(m => FieldsSetBy(m, baseline.Loaded))];
        return !filled.Contains(home);
    }
}
