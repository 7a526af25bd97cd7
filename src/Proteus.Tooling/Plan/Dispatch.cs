using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>One arm of a dispatch by type test, in terms of the entry's own type parameters.</summary>
internal sealed record DispatchCase(TypeDefinition Class, TypeReference Test, Slot Target);

/// <summary>
/// Works out how virtual calls reach the methods that kept types gained. A runtime type's method table is
/// fixed, so such a method is <em>floating</em>: the method that a call does reach must test the object's
/// type. Where no test can do that, the type is replaced.
/// </summary>
internal sealed class Dispatch(Shapes shapes)
{
    private readonly Matching matching = shapes.Matching;
    private readonly Hierarchy hierarchy = shapes.Matching.NewHierarchy;
    private bool replacedAny;

    public List<MethodDefinition> Floating { get; } = [];

    /// <summary>The methods that must test types, most derived case first.</summary>
    public Dictionary<MethodDefinition, List<DispatchCase>> Entries { get; } = [];

    /// <summary>Whether the CLR's own dispatch reaches the method.</summary>
    public bool IsReal(MethodDefinition method) =>
        World.Of(method) == null
        || !shapes.IsKept(method.DeclaringType)
        || (shapes.Continued(method) is { IsVirtual: true } old && (!old.IsAbstract || method.IsAbstract));

    /// <returns>Whether it replaced a type, after which the result is void.</returns>
    public bool Analyze()
    {
        Floating.Clear();
        Entries.Clear();
        replacedAny = false;
        Floating.AddRange(shapes.Types.SelectMany(t => t.Methods).Where(m => m.IsVirtual && !IsReal(m)));
        var touched = Floating
            .Select(m => m.DeclaringType)
            .Concat(shapes.Pairs.Where(p => SlotsDiffer(p.Old, p.New)).Select(p => p.New))
            .ToHashSet();
        var related =
            touched.Count == 0 ? [] : shapes.Types.Where(t => hierarchy.Supertypes(t).Any(a => touched.Contains(a.Type))).ToList();
        foreach (var type in related.Where(shapes.IsKept))
        {
            CheckSlots(matching.OldOf(type)!, type);
        }

        foreach (var method in shapes.Types.Where(t => !shapes.IsKept(t)).SelectMany(t => t.Methods).Where(m => m.IsVirtual))
        {
            if (hierarchy.Overridden(method).FirstOrDefault(s => IsReal(s.Method)).Method is { } parent && HomeOf(parent)?.IsFinal == true)
            {
                Replace(parent.DeclaringType, $"{parent.Name} was sealed");
            }
        }

        Floating.ForEach(m => Route(m, related));
        CheckConstrainedCalls();
        return replacedAny;
    }

    private MethodDefinition? HomeOf(MethodDefinition method) =>
        World.Of(method) != null && shapes.Continued(method) is { } old ? shapes.Baseline.HomeOf(old) : null;

    private bool SlotsDiffer(TypeDefinition old, TypeDefinition now) =>
        old.Interfaces.Count != now.Interfaces.Count
        || old.Methods.Any(m =>
            m.IsVirtual
            && (matching.NewOf(m) is not { IsVirtual: true } same || same.IsNewSlot != m.IsNewSlot || same.IsPublic != m.IsPublic)
        );

    private void Replace(TypeDefinition type, string reason) => replacedAny |= shapes.Replace(type, reason);

    private MethodDefinition RootOf(MethodDefinition method) =>
        hierarchy.Overridden(method).LastOrDefault(s => IsReal(s.Method)).Method ?? method;

    private MethodDefinition OldRootOf(MethodDefinition method) =>
        matching
            .OldHierarchy.Overridden(method)
            .LastOrDefault(s => World.Of(s.Method) == null || (matching.NewOf(s.Method) is { IsVirtual: true } now && IsReal(now)))
            .Method
        ?? method;

    /// <summary>The slots that a kept class has must go on meaning what they meant.</summary>
    private void CheckSlots(TypeDefinition old, TypeDefinition now)
    {
        foreach (var method in now.Methods)
        {
            if (
                shapes.Continued(method) is { IsVirtual: true } before
                && IsReal(method)
                && !matching.Corresponds(OldRootOf(before), RootOf(method))
            )
            {
                Replace(now, $"{method.Name} overrides another method than it did");
            }
        }

        foreach (var (contract, instance) in now.IsInterface ? [] : hierarchy.Interfaces(now))
        {
            var was = matching.OldHierarchy.Interfaces(old).Find(a => matching.Same(a.Instance, instance));
            foreach (
                var method in contract.Methods.Where(m =>
                    m.IsVirtual && !m.IsFinal && IsReal(m) && was.Type != null && shapes.IsKept(contract)
                )
            )
            {
                var before = matching
                    .OldHierarchy.Mapped(old, new Slot(World.Of(method) == null ? method : matching.OldOf(method)!, was.Instance))
                    ?.Method;
                var after = hierarchy.Mapped(now, new Slot(method, instance))?.Method;
                if (
                    before == null || after == null
                        ? before != after
                        : !(IsReal(RootOf(after)) && matching.Corresponds(OldRootOf(before), RootOf(after)))
                )
                {
                    Replace(now, $"another method implements {contract.Name}.{method.Name}");
                }
            }
        }
    }

    private void Route(MethodDefinition method, List<TypeDefinition> related)
    {
        var owner = method.DeclaringType;
        if (method.IsStatic || owner.GenericParameters.Any(p => !p.IsNonVariant) || (owner.IsInterface && method.HasOverrides))
        {
            Replace(owner, $"{method.Name} cannot be dispatched by a type test");
            return;
        }

        var subtypes = related.Where(t => !t.IsInterface && !t.Has("IsByRefLikeAttribute") && hierarchy.Is(t, owner)).ToList();
        if (CasesFor(method, subtypes, _ => true) is not { } cases)
        {
            Replace(owner, $"a generic class overrides {method.Name}");
        }
        else if (cases.Count > 0 || method.IsAbstract)
        {
            Entries[method] = cases;
        }

        MethodDefinition? Reached(MethodDefinition floating) => hierarchy.Overridden(floating).FirstOrDefault(s => IsReal(s.Method)).Method;
        if (Reached(method) is not { } entry || Entries.ContainsKey(entry))
        {
            return;
        }

        bool GoesThroughEntry(MethodDefinition target) => !IsReal(target) && Reached(target) == entry;
        if (HomeOf(entry) is not { HasBody: true })
        {
            var root = new Slot(entry, entry.DeclaringType);
            if (subtypes.Any(t => !t.IsAbstract && shapes.IsKept(t) && GoesThroughEntry(hierarchy.Implementation(t, root)!.Value.Method)))
            {
                Replace(owner, $"it overrides {entry.DeclaringType.Name}.{entry.Name}, which is the framework's");
            }
        }
        else if (
            CasesFor(entry, [.. related.Where(t => shapes.IsKept(t) && hierarchy.Is(t, entry.DeclaringType))], GoesThroughEntry, failed =>
                Replace(failed, $"it is generic and overrides {entry.Name}")
            ) is
            { } arms
        )
        {
            Entries[entry] = arms;
        }
    }

    /// <returns>Null if some class cannot be tested for.</returns>
    private List<DispatchCase>? CasesFor(
        MethodDefinition entry,
        List<TypeDefinition> classes,
        Func<MethodDefinition, bool> wanted,
        Action<TypeDefinition>? onFailure = null
    )
    {
        List<Ancestor> Views(TypeDefinition type) => [.. hierarchy.Supertypes(type).Where(a => a.Type == entry.DeclaringType)];
        Slot? TargetFor(TypeDefinition? type) =>
            type != null && Views(type) is [var view, ..] ? hierarchy.Implementation(type, new Slot(entry, view.Instance)) : null;

        var cases = new List<DispatchCase>();
        foreach (var type in classes.OrderByDescending(t => hierarchy.Chain(t).Count))
        {
            if (
                TargetFor(type) is not { } target
                || target.Method == entry
                || target.Method.IsAbstract
                || !wanted(target.Method)
                || (Views(type).Count == 1 && TargetFor(matching.New.Find(type.BaseType))?.Method == target.Method)
            )
            {
                continue;
            }

            if (
                Views(type) is not [var view]
                || Express(type, view, entry.DeclaringType) is not { } test
                || World.Of(target.Method) == null
            )
            {
                onFailure?.Invoke(type);
                return null;
            }

            cases.Add(new DispatchCase(type, test, target with { Owner = target.Owner.In(test) }));
        }

        return cases;
    }

    /// <summary>Names a class with its ancestor's type parameters, if they determine its own and satisfy its constraints.</summary>
    private static TypeReference? Express(TypeDefinition type, Ancestor view, TypeDefinition ancestor)
    {
        var arguments = type
            .GenericParameters.Select(p => view.Instance.Arguments().IndexOf(p) is >= 0 and var at ? ancestor.GenericParameters[at] : null)
            .ToList();
        var test = arguments.Contains(null) ? null : type.Of(arguments!);
        return
            test != null
            && type.GenericParameters.Zip(arguments)
                .All(p =>
                    (p.First.Attributes & ~p.Second!.Attributes) == 0
                    && p.First.Constraints.All(c =>
                        p.Second.Constraints.Any(d => CodeComparer.SameByName(c.ConstraintType.In(test), d.ConstraintType))
                    )
                )
            ? test
            : null;
    }

    /// <summary>A constrained call passes a struct by reference, which a test on an object cannot.</summary>
    private void CheckConstrainedCalls()
    {
        var floating = Floating.ToHashSet();
        var calls =
            floating.Count == 0
                ? []
                : shapes.Types.SelectMany(t => t.Methods).SelectMany(m => m.Instructions()).Where(i => i.OpCode.Code == Code.Constrained);
        foreach (
            var callee in calls.Select(i => matching.New.FindOperand(i.Next.Operand)).OfType<MethodDefinition>().Where(floating.Contains)
        )
        {
            Replace(callee.DeclaringType, $"generic code calls {callee.Name}");
        }
    }
}
