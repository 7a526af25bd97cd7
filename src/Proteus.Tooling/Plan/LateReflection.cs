using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>A release that begins to use reflection meets the old form of all that earlier updates changed in place.</summary>
internal sealed class LateReflection(Shapes shapes)
{
    private static readonly string[] MemberLookups =
    [
        "GetPropert", "GetField", "GetMethod", "GetMember", "GetConstructor", "GetEvent", "InvokeMember", "GetRuntime", "get_Declared",
    ];

    private readonly Matching matching = shapes.Matching;

    /// <returns>The names of what the added calls may see wrongly.</returns>
    public IEnumerable<string> Find()
    {
        var added = shapes.Baseline.Ledger.Assemblies.Length == 0 ? [] : AddedLookups();
        if (added.Count == 0)
        {
            yield break;
        }

        foreach (var (old, now) in shapes.UpdatedPairs.Where(p => shapes.IsKept(p.New) && !Names.IsGenerated(p.New)))
        {
            if (shapes.Baseline.HomeOf(old) is not { } home)
            {
                continue;
            }

            if (home.AssemblyName() != now.AssemblyName() && added.Exists(l => l.ListsTypes))
            {
                yield return $"{now.AssemblyName()} (without {Names.Of(now)})";
            }

            if (!now.IsEnum && !MembersOf(home).SetEquals(MembersOf(old)) && added.Exists(l => MayRead(l, now)))
            {
                yield return Names.Of(now);
            }
        }
    }

    private static HashSet<string> MembersOf(TypeDefinition type) =>
        [
            .. type.Fields.Where(f => !f.IsLiteral && !Names.IsGenerated(f)).Select(f => f.Name),
            .. type.Methods.Where(m => !Names.IsGenerated(m) && !m.Name.EndsWith('$')).Select(m => $"{m.Name} {m.Parameters.Count}"),
        ];

    private static bool ListsTypes(MethodReference callee) =>
        callee.DeclaringType.FullName switch
        {
            "System.Reflection.Assembly" or "System.Reflection.Module" => callee.Name.Contains("Type", StringComparison.Ordinal),
            "System.Type" => callee is { Name: "GetType", HasThis: false },

            // Libraries that scan say so in their names, as AddValidatorsFromAssembly does.
            _ => callee.Name.Contains("FromAssembl", StringComparison.Ordinal),
        };

    private static bool ReadsMembers(MethodReference callee) =>
        callee.DeclaringType.FullName switch
        {
            "System.Type" or "System.Reflection.TypeInfo" or "System.Reflection.RuntimeReflectionExtensions" =>
                MemberLookups.Any(name => callee.Name.StartsWith(name, StringComparison.Ordinal)),
            "System.Activator" or "System.ComponentModel.TypeDescriptor" or "Microsoft.CSharp.RuntimeBinder.Binder" => true,
            "Microsoft.Extensions.Configuration.ConfigurationBinder" => callee.Name != "GetValue",
            "Microsoft.Extensions.DependencyInjection.OptionsConfigurationServiceCollectionExtensions" => true,
            "Microsoft.Extensions.DependencyInjection.OptionsBuilderConfigurationExtensions" => true,
            _ => false,
        };

    /// <summary>The type that a call of <see cref="Type"/> is made on, where a <c>typeof</c> gives it.</summary>
    private static TypeReference? SubjectOf(MethodDefinition method, Instruction call)
    {
        var flow = Flow.Of(method);
        return call.Pops(method) > 0
            && flow.Producers(flow[call], 0) is [var only]
            && flow.Code[only] is { Operand: MethodReference { Name: "GetTypeFromHandle" }, Previous.Operand: TypeReference named }
            && !named.ContainsGenericParameter
            ? named
            : null;
    }

    private bool MayRead(Lookup lookup, TypeDefinition type) =>
        !lookup.ListsTypes
        && (lookup.Subject == null || (matching.New.Find(lookup.Subject) is { } named && matching.NewHierarchy.Is(named, type)));

    private List<Lookup> AddedLookups()
    {
        var known = Lookups(matching.Old).CountBy(l => l.Text).ToDictionary();
        var kinds = Lookups(matching.New).GroupBy(l => l.Text);
        return [.. kinds.Where(k => k.Count() > known.GetValueOrDefault(k.Key)).Select(k => k.First())];
    }

    private IEnumerable<Lookup> Lookups(World world)
    {
        foreach (var method in world.TypesIn(matching.ChangedAssemblies).SelectMany(t => t.Methods))
        {
            foreach (var call in method.Instructions().Where(i => i.IsCall()))
            {
                var callee = (MethodReference)call.Operand;
                if (ListsTypes(callee) || ReadsMembers(callee))
                {
                    var subject = callee.HasThis ? SubjectOf(method, call) : null;
                    yield return new Lookup($"{Fingerprints.Of(call)} {subject?.FullName}", ListsTypes(callee), subject);
                }
            }
        }
    }

    /// <param name="Subject">Null if it may be any type.</param>
    private sealed record Lookup(string Text, bool ListsTypes, TypeReference? Subject);
}
