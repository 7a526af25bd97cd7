using System.Globalization;

namespace Proteus.Tooling.Canaries;

/// <summary>Who gets a canary, as the operator said it. Making one checks all that can be checked without a process.</summary>
internal sealed class Audience
{
    private readonly string? when;
    private readonly double? percent;
    private readonly string? by;

    private Audience(string? when, double? percent, string? by) => (this.when, this.percent, this.by) = (when, percent, by);

    /// <summary>Null if none of the options is given.</summary>
    public static Audience? Of(string? when, double? percent, string? by)
    {
        if (when != null)
        {
            RuleParser.Parse(when, null);
        }

        return by != null && percent == null ? throw new ProteusException(Problem.Usage, "--by needs --percent.")
            : by != null && !RuleParser.IsName(by) ? throw new ProteusException(Problem.BadRule, $"--by takes a name, and `{by}` is none.")
            : when == null && percent == null ? null
            : new Audience(when, percent, by);
    }

    /// <summary>The names that a release declares with constant text, whether or not that code has run.</summary>
    public static IEnumerable<DeclaredName> DeclaredIn(World world) =>
        from method in MethodsOf(world)
        where method.Instructions().Any(Declares)
        let flow = Flow.Of(method)
        from at in Enumerable.Range(0, flow.Code.Length)
        where Declares(flow.Code[at])
        from name in flow.Producers(at, 0).Select(p => flow.Code[p].Operand).OfType<string>()
        let type = ((MethodReference)flow.Code[at].Operand).DeclaringType.Arguments()[0]
        where !type.ContainsGenericParameter
        select new DeclaredName(name, KindOf(type, world));

    /// <summary>The names in a release's route templates, which requests bind as text.</summary>
    public static IEnumerable<DeclaredName> RoutedIn(World world)
    {
        var methods = MethodsOf(world, Markers.WebAssembly).ToList();
        var attributes = methods
            .Concat<ICustomAttributeProvider>(methods.Select(m => m.DeclaringType).Distinct())
            .SelectMany(m => m.CustomAttributes);
        var texts = methods
            .SelectMany(m => m.Instructions())
            .Select(i => i.Operand)
            .Concat(
                attributes
                    .Where(a => a.AttributeType.Namespace == "Microsoft.AspNetCore.Mvc")
                    .SelectMany(a => a.ConstructorArguments)
                    .Select(a => a.Value)
            );
        var names = texts.OfType<string>().SelectMany(t => t.Split('{').Skip(1)).Select(t => t.TrimStart('*').Split(':', '=', '?', '}')[0]);
        return names
            .Concat(methods.Count == 0 ? [] : ["method", "path"])
            .Where(RuleParser.IsName)
            .Distinct()
            .Select(n => new DeclaredName(n, ValueKind.Text));
    }

    /// <param name="known">The first for each name counts.</param>
    /// <param name="hasApi">Without the API, a program has no environments.</param>
    /// <exception cref="ProteusException">The rule is ill-typed in this program.</exception>
    public CanaryRule Check(IEnumerable<DeclaredName> known, bool hasApi, List<Diagnostic> warnings)
    {
        var kinds = known.DistinctBy(n => n.Name).ToDictionary(n => n.Name, n => n.Kind);
        ValueKind KindOf(string name)
        {
            if (kinds.TryAdd(name, ValueKind.Text))
            {
                warnings.Add(
                    hasApi
                        ? new Diagnostic(
                            Problem.UnknownName,
                            $"No code declares `{name}`, so it is taken as text. Unless a claim binds it, all work stays on the old release."
                        )
                        : throw new ProteusException(
                            Problem.BadRule,
                            $"The rule uses `{name}`, and the program binds no names: it does not reference Proteus.Api."
                        )
                );
            }

            return kinds[name];
        }

        var steps = when == null ? [] : RuleParser.Parse(when, KindOf);
        if (by != null && KindOf(by) == ValueKind.Other)
        {
            throw new ProteusException(Problem.BadRule, $"--by cannot use `{by}`, which is {RuleParser.Word(ValueKind.Other)}.");
        }

        string?[] words =
        [
            when == null ? null : $"when {when}",
            percent?.ToString("0.####'%'", CultureInfo.InvariantCulture),
            by == null ? null : $"by {by}",
        ];
        return new CanaryRule(string.Join(' ', words.OfType<string>()), steps, percent ?? 100, by);
    }

    private static IEnumerable<MethodDefinition> MethodsOf(World world, string referenced = Markers.ApiAssembly) =>
        world
            .TypesIn(world.Images.Where(i => i.References.Contains(referenced) && i.Name != Markers.WebAssembly).Select(i => i.Name))
            .SelectMany(t => t.Methods);

    private static bool Declares(Instruction instruction) =>
        instruction
            is { OpCode.Code: Code.Newobj, Operand: MethodReference { DeclaringType: { Name: "Name`1", Namespace: "Proteus.Canaries" } } };

    private static ValueKind KindOf(TypeReference type, World world) =>
        world.Resolve<TypeDefinition>(type) is { IsEnum: true } ? ValueKind.Text
        : type.Namespace == "System" && type is not TypeSpecification && typeof(object).Assembly.GetType(type.FullName) is { } core
            ? Runtime.Sides.Rule.KindOf(core)
        : ValueKind.Other;
}
