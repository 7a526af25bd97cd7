using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>Finds the retired fields that one method carries over and nothing else reads, so that the runtime may empty them afterwards.</summary>
internal sealed class SpentFields
{
    private readonly UpdatePlan plan;
    private readonly World old;
    private readonly Lazy<ILookup<FieldDefinition, MethodDefinition>> readers;
    private readonly Lazy<HashSet<FieldDefinition>> readByEarlierPatches;
    private readonly Lazy<bool> reflects;
    private readonly bool hasTransformers;

    public SpentFields(UpdatePlan plan, TransformerSet transformers)
    {
        this.plan = plan;
        old = plan.Shapes.Matching.Old;
        hasTransformers = transformers.ForTypes.Count > 0;
        var code = plan.AddedMethods.Concat(plan.Redirects.Values).Concat(plan.AddedTypes.SelectMany(t => t.Methods)).Distinct();
        readers = new(() => code.SelectMany(m => OldFieldsOf(m).Select(f => (Field: f, Method: m))).ToLookup(r => r.Field, r => r.Method));
        readByEarlierPatches = new(FindEarlierReads);
        reflects = new(() => old.Images.Select(i => old.Module(i.Name)!).Any(UsesMemberInfos));
    }

    /// <param name="carrier">The initializer of an extension or of a class of statics.</param>
    public MemberId[] After(MethodDefinition? carrier)
    {
        // A transformer may read any old object's fields, at any later time.
        if (carrier == null || plan.Conversions.Count == 0 || hasTransformers || carrier.DeclaringType.HasGenericParameters)
        {
            return [];
        }

        var homes = OldFieldsOf(carrier).Where(f => IsSpent(f, carrier)).Select(plan.Shapes.Baseline.HomeOf).OfType<FieldDefinition>();
        return [.. homes.Where(h => !readByEarlierPatches.Value.Contains(h)).Select(h => h.Id())];
    }

    private static bool UsesMemberInfos(ModuleDefinition module) =>
        module.HasTypeReference("System.Reflection.PropertyInfo") || module.HasTypeReference("System.Reflection.FieldInfo");

    private static bool IsPublicData(FieldDefinition field) =>
        field.IsPublic || field.DeclaringType.Properties.Any(p => p.GetMethod is { IsPublic: true } getter && Reads(getter).Any(f => f.Name == field.Name));

    private static IEnumerable<FieldReference> Reads(MethodDefinition method) =>
        method.Instructions().Where(i => !i.StoresField()).Select(i => i.Operand).OfType<FieldReference>();

    private IEnumerable<FieldDefinition> OldFieldsOf(MethodDefinition method) =>
        Reads(method).Where(f => f.Module != null && World.Of(f.Module.Types[0]) == old).Select(old.Find).OfType<FieldDefinition>().Distinct();

    /// <summary>Reflection still finds the retired field, and its old value is a better answer than null.</summary>
    private bool IsSpent(FieldDefinition field, MethodDefinition carrier) =>
        field is { FieldType: { IsValueType: false, IsPointer: false, IsFunctionPointer: false }, DeclaringType.HasGenericParameters: false }
        && field.IsStatic == carrier.IsStatic
        && !Names.IsGenerated(field.DeclaringType)
        && !field.Has("ThreadStaticAttribute")
        && (plan.Shapes.Matching.NewOf(field) is not { } same || plan.Continued(same) == null)
        && readers.Value[field].All(m => m == carrier)
        && !(IsPublicData(field) && reflects.Value);

    /// <summary>An earlier patch's initializers and transformers may still be waiting for an object's first use.</summary>
    private HashSet<FieldDefinition> FindEarlierReads()
    {
        var baseline = plan.Shapes.Baseline;
        var reads = new HashSet<FieldDefinition>();
        foreach (var patch in baseline.Ledger.Patches)
        {
            var methods = baseline.Loaded.TypesIn([patch.Module.Name]).SelectMany(t => t.Methods);
            var waiting = methods.Where(m => patch.Owner == TransformerSet.AssemblyName || (m.Name.StartsWith('<') && !Names.IsNumbered(m.Name)));
            reads.UnionWith(waiting.SelectMany(Reads).Select(baseline.Loaded.Find).OfType<FieldDefinition>());
        }

        return reads;
    }
}
