using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Lists a plan's changes for the user, and warns of those that cannot take full effect.</summary>
internal sealed class Descriptions(UpdatePlan plan, TransformerSet transformers, IReadOnlySet<MethodDefinition> invented)
{
    private const int MostNamed = 8;

    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;
    private readonly List<string> unseen = [];

    public void Write()
    {
        foreach (var name in matching.ChangedAssemblies.Where(n => n != TransformerSet.AssemblyName).Order(StringComparer.Ordinal))
        {
            DescribeAssembly(name);
        }

        foreach (var type in shapes.Types.Where(t => t.AssemblyName() != TransformerSet.AssemblyName))
        {
            DescribeType(type);
        }

        foreach (
            var type in shapes.OldTypes.Where(t =>
                !Names.IsGenerated(t) && matching.NewOf(t) == null && matching.New.Image(t.AssemblyName()) != null
            )
        )
        {
            plan.Note("type removed", type, "nothing may still reach its objects");
        }

        unseen.AddRange([.. new LateReflection(shapes).Find().Except(unseen)]);
        if (unseen.Count > 0)
        {
            plan.Diagnostics.Add(
                new Diagnostic(
                    Problem.ReflectionSeesOldShape,
                    $"Reflection goes on seeing the old form of {Words.Some(unseen, MostNamed)}."
                )
            );
        }
    }

    private static List<string> Resources(ModuleDefinition module) =>
        [
            .. module
                .Resources.OfType<EmbeddedResource>()
                .Where(r =>
                    !r.Name.StartsWith("ILLink.", StringComparison.Ordinal) && !r.Name.StartsWith("FSharp", StringComparison.Ordinal)
                )
                .Select(r => $"{Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(r.GetResourceData()))}{r.Name}"),
        ];

    private void DescribeAssembly(string name)
    {
        var (old, now) = (matching.Old.Module(name), matching.New.Module(name));
        if (old == null || now == null)
        {
            plan.Changes.Add(
                old == null
                    ? new Change("assembly added", name, "loaded with the patch", name)
                    : new Change("assembly removed", name, "stays loaded and unused", name)
            );
            return;
        }

        if (old.Assembly.Name.Version != now.Assembly.Name.Version)
        {
            plan.Changes.Add(new Change("assembly version", name, $"{old.Assembly.Name.Version} becomes {now.Assembly.Name.Version}", name));
            unseen.Add($"the version of {name}");
        }

        var (before, after) = (Resources(old), Resources(now));
        foreach (var resource in before.Except(after).Concat(after.Except(before)).Select(r => r[64..]).Distinct())
        {
            plan.AssembliesWithNewResources.Add(name);
            plan.Changes.Add(new Change("resource changed", $"{name}: {resource}", "later reads see the new release's", name));
        }

        unseen.AddRange(Attributes.Differences(old.Assembly, now.Assembly).Count > 0 ? [$"the attributes of {name}"] : []);
    }

    private void DescribeType(TypeDefinition type)
    {
        var old = matching.OldOf(type);
        if (Names.IsGenerated(type))
        {
            type.Methods.Where(m => plan.Edited.Contains(m) && (Names.IsNumbered(m.Name) || StateMachines.IsMoveNext(m)))
                .ToList()
                .ForEach(m => plan.Note("method edited", m, "later calls and resumptions run the new body"));
        }
        else if (old != null)
        {
            DescribePair(old, type);
        }
        else if (matching.Old.Image(type.AssemblyName()) != null)
        {
            plan.Note("type added", type, "loaded with the patch");
            unseen.AddRange(
                !plan.Host.ReadAgain.Contains(type)
                && !matching.IsInSerial(type)
                && (Attributes.Of(type).Count > 0 || type.HasInterfaces || type.BaseType is { Namespace: not "System" })
                    ? [$"{type.AssemblyName()} (without {Names.Of(type)})"]
                    : []
            );
        }
    }

    private void DescribePair(TypeDefinition old, TypeDefinition now)
    {
        var first = plan.Changes.Count;
        var renamed = old.FullName != now.FullName && Names.Stem(old.Name) == old.Name && !matching.Serials.Contains(now);
        if (renamed || old.AssemblyName() != now.AssemblyName())
        {
            plan.Note("type renamed", now, $"continues {Names.Of(old)}{(renamed ? "" : $" of {old.AssemblyName()}")}");
        }

        if (shapes.Replaced.TryGetValue(now, out var reason))
        {
            plan.Note("type replaced", now, $"{reason}; stored values convert");
        }

        if (now.IsEnum && old.IsEnum)
        {
            // A transformer says for itself what each member becomes.
            var renames = transformers.For(old) == null ? new EnumMapping(old, now, matching).Renames : [];
            renames.ForEach(r =>
                plan.Changes.Add(Change.Of("enum member renamed", now, $"continues {r.Old}") with { Member = $"{Names.Of(now)}.{r.New}" })
            );
            renamed |= !EnumMapping.MembersOf(old).SequenceEqual(EnumMapping.MembersOf(now));
            plan.Changes.AddRange(
                EnumMapping
                    .MembersOf(now)
                    .Where(m => !old.Fields.Any(f => f.Name == m.Name) && !renames.Exists(r => r.New == m.Name))
                    .Select(m => Change.Of("enum member added", now, "stored values keep their meaning") with { Member = $"{Names.Of(now)}.{m.Name}" })
            );
        }
        else
        {
            DescribeMembers(old, now);
        }

        if (shapes.IsKept(now))
        {
            plan.Refaced.AddRange(renamed ? [now] : []);

            // No program looks by reflection for what a generator has numbered.
            var numbered = matching.Serials.Where(m => m.DeclaringType == old || m.DeclaringType == now).Select(Names.Of).ToHashSet();
            var changes = plan.Changes.Skip(first).Where(c => !numbered.Contains(c.Member));
            var changesShape =
                changes.Any(c => c.Kind != "method edited" && (c.Kind != "type renamed" || now.HasGenericParameters))
                || now.Fields.Any(f => !f.IsLiteral && !Names.IsGenerated(f) && (!f.IsStatic || f.IsPublic) && plan.Continued(f) == null);
            unseen.AddRange(changesShape && !matching.IsInSerial(now) && !plan.Host.Hubs.ContainsKey(now) ? [Names.Of(now)] : []);
        }
    }

    private void DescribeMembers(TypeDefinition old, TypeDefinition now)
    {
        foreach (var field in now.Fields.Where(f => !Names.IsGenerated(f) && !matching.Serials.Contains(f)))
        {
            if (
                matching.OldOf(field) is { } was
                && (Names.SourceName(was.Name) != Names.SourceName(field.Name) || (field.IsStatic && was.DeclaringType != old))
            )
            {
                plan.Note("field renamed", field, $"keeps the value of {Names.Of(was)}");
            }
        }

        old.Fields.Where(f => !f.IsLiteral && !Names.IsGenerated(f) && matching.NewOf(f) == null && !plan.CarriedFields.Contains(f))
            .ToList()
            .ForEach(f => plan.Note("field removed", f, "its value is dropped"));
        foreach (var method in now.Methods.Where(m => !invented.Contains(m) && !m.Name.EndsWith('$') || m.Name.StartsWith('<')))
        {
            var was = matching.OldOf(method);
            var (kind, effect) =
                was == null && matching.Predecessors.TryGetValue(method, out var earlier) && !Names.IsNumbered(method.Name)
                    ? ("signature changed", $"replaces {Names.Of(earlier)}")
                : was == null ? (Names.IsNumbered(method.Name) ? null : "method added", "loaded with the patch")
                : was.Name != method.Name && !Names.IsNumbered(method.Name) && !matching.Serials.Contains(method)
                    ? ("method renamed", $"continues {Names.Of(was)}")
                : (plan.Edited.Contains(method) ? "method edited" : null, "later calls run the new body");
            plan.Changes.AddRange(kind == null ? [] : [Change.Of(kind, method, effect)]);
        }

        var replacedBy = now.Methods.Select(matching.Predecessors.GetValueOrDefault).ToHashSet();
        old.Methods.Where(m =>
                !Names.IsNumbered(m.Name)
                && !m.Name.EndsWith('$')
                && !replacedBy.Contains(m)
                && (matching.NewOf(m) is not { } same || (invented.Contains(same) && plan.Edited.Contains(same)))
            )
            .ToList()
            .ForEach(m => plan.Note("method removed", m, "nothing may still call it"));
        WarnOfEditedInitializers(now);
    }

    private bool ReadsChangedConstant(Instruction instruction) =>
        instruction is { OpCode.Code: Code.Ldsfld, Operand: FieldReference read }
        && matching.New.Find(read) is { } field
        && !Names.IsGenerated(field)
        && plan.MovedFields.Contains(field)
        && matching.OldOf(field) is { } old
        && !plan.CarriedFields.Contains(old);

    /// <summary>An edited instance initializer has already run for the objects that exist.</summary>
    private void WarnOfEditedInitializers(TypeDefinition type)
    {
        static List<Instruction> Setting(MethodDefinition constructor, FieldDefinition field) =>
            [.. Flow.Of(constructor).Statements().Where(s => s.Any(i => FieldInitializers.Sets(i, field))).SelectMany(s => s)];

        var constructors = type.Constructors()
            .Where(c => matching.OldOf(c) != null && (plan.Edited.Contains(c) || c.Instructions().Any(ReadsChangedConstant)))
            .ToList();
        var fields = type.InstanceFields()
            .Where(f =>
                matching.OldOf(f) is { } old
                && matching.Same(old.FieldType, f.FieldType)
                && !transformers.ForTypes.Any(t => t.Writes.Contains(f))
                && constructors.Any(c =>
                    Setting(c, f).Any(ReadsChangedConstant)
                    || !new CodeComparer(matching.OldOf(c)!, c, matching).SameRuns(Setting(matching.OldOf(c)!, old), Setting(c, f))
                )
            )
            .ToList();
        if (fields.Count > 0)
        {
            plan.Report(
                Problem.ConstructorEdited,
                constructors[0],
                $"Objects that exist keep the values that the old constructor gave to {string.Join(", ", fields.Select(f => Names.SourceName(f.Name)))}."
            );
        }
    }
}
