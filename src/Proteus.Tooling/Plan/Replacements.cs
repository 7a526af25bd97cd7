using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Decides which types cannot change in place.</summary>
internal sealed class Replacements(Shapes shapes)
{
    private const TypeAttributes Layout = TypeAttributes.LayoutMask | TypeAttributes.StringFormatMask;

    private readonly Matching matching = shapes.Matching;

    public void FindDirect()
    {
        foreach (var (old, now) in shapes.Pairs.Where(p => !Names.IsNumbered(p.New.Name) && p.New.BaseType != null || p.New.IsInterface))
        {
            _ = ReasonFor(old, now) is { } reason && shapes.Replace(now, reason);
        }
    }

    /// <summary>Replaces whatever is laid out from, or derives from, a replaced type.</summary>
    public bool Spread()
    {
        var spread = false;
        foreach (var (old, now) in shapes.Pairs.Where(p => shapes.IsKept(p.New) && !Names.IsNumbered(p.New.Name)).ToList())
        {
            IEnumerable<TypeReference?> parts =
            [
                now.BaseType,
                .. now.Interfaces.Select(i => i.InterfaceType),
                .. now.GenericParameters.SelectMany(p => p.Constraints).Select(c => c.ConstraintType),
                .. now.IsValueType || now.IsExplicitLayout ? now.InstanceFields().Select(f => f.FieldType) : [],
                .. now.IsDelegate() ? now.Methods.SelectMany(m => m.SignatureTypes()) : [],
            ];
            spread |=
                parts.Select(shapes.ReplacedPart).FirstOrDefault(t => t != null) is { } part
                && shapes.Replace(now, $"it is built on {Names.Of(part)}");
        }

        foreach (var type in shapes.Types.Where(t => !shapes.IsKept(t)))
        {
            spread |=
                matching.New.Find(type.BaseType) is { } parent
                && matching.OldOf(parent) is { } before
                && shapes.Baseline.HomeOf(before)?.IsSealed == true
                && shapes.Replace(parent, "it was sealed");
        }

        return spread;
    }

    /// <summary>An expression tree needs a real member, and an added one is not part of a kept type.</summary>
    public bool FindReflected()
    {
        var spread = false;
        var tokens = shapes
            .Types.SelectMany(t => t.Methods)
            .SelectMany(m => m.Instructions())
            .Where(i => i.OpCode.Code == Code.Ldtoken && i.Operand is not TypeReference);
        foreach (var member in tokens.Select(i => matching.New.FindOperand(i.Operand)).OfType<IMemberDefinition>().Distinct())
        {
            var inPlace = member switch
            {
                FieldDefinition field => field.IsStatic
                    || (
                        matching.OldOf(field) is { } old
                        && matching.Same(old.FieldType, field.FieldType)
                        && !shapes.MentionsReplaced(field.FieldType)
                        && shapes.Baseline.IsInPlace(old)
                    ),
                MethodDefinition method => (method.IsStatic && !method.IsGetter)
                    || (shapes.Continued(method) is { } old && shapes.Baseline.IsInPlace(old)),
                _ => true,
            };
            if (!inPlace && Names.IsNumbered(member.DeclaringType.Name) && shapes.IsKept(member.DeclaringType))
            {
                matching.Unpair(member.DeclaringType);
                spread = true;
            }

            spread |= !inPlace && shapes.Replace(member.DeclaringType, $"an expression tree names {Names.SourceName(member.Name)}");
        }

        return FindConstrained() || spread;
    }

    private static IEnumerable<(IGenericInstance Instance, MemberReference Generic)> InstancesIn(Instruction instruction)
    {
        if (instruction.Operand is GenericInstanceMethod method)
        {
            yield return (method, method.ElementMethod);
        }

        foreach (var named in instruction.Types())
        {
            var pending = new Stack<TypeReference>([named]);
            while (pending.TryPop(out var type))
            {
                if (type is GenericInstanceType instance)
                {
                    yield return (instance, instance.ElementType);
                    instance.GenericArguments.ToList().ForEach(pending.Push);
                }
            }
        }
    }

    /// <summary>The CLR checks a <c>new()</c> constraint against the runtime type, which lacks a constructor that any update added.</summary>
    private bool FindConstrained()
    {
        var lacking = shapes.Pairs.Union(shapes.UpdatedPairs).Select(p => p.New).Where(LacksDefaultConstructor).ToHashSet();
        var code = lacking.Count == 0 ? [] : shapes.Types.SelectMany(t => t.Methods).SelectMany(m => m.Instructions());
        var spread = false;
        foreach (var (instance, generic) in code.SelectMany(InstancesIn).ToList())
        {
            foreach (var (index, argument) in instance.GenericArguments.Index())
            {
                if (
                    matching.New.Find(argument) is { } type
                    && lacking.Contains(type)
                    && matching.New.Resolve<IMemberDefinition>(generic) is IGenericParameterProvider owner
                    && owner.GenericParameters[index].HasDefaultConstructorConstraint
                )
                {
                    spread |= shapes.Replace(type, "a new() constraint needs its added constructor");
                }
            }
        }

        return spread;
    }

    private bool LacksDefaultConstructor(TypeDefinition type)
    {
        static bool HasOne(TypeDefinition type) => type.Constructors().Any(c => c is { IsPublic: true, HasParameters: false });

        return !type.IsValueType && HasOne(type) && LoadedShape.HomeOf(type, shapes) is { } home && !HasOne(home);
    }

    private string? ReasonFor(TypeDefinition old, TypeDefinition now)
    {
        var home = shapes.Baseline.HomeOf(old)!;
        return (old.IsValueType, old.IsInterface, old.IsEnum) != (now.IsValueType, now.IsInterface, now.IsEnum)
                ? "it becomes another kind of type"
            : !matching.SameConstraints(old, now) ? "its type parameters change"
            : old.BaseType != null && !matching.Same(old.BaseType, now.BaseType) ? "its base class changes"
            : !SameInterfaces(old, now) ? "its interfaces change"
            : home.IsAbstract != now.IsAbstract && !(now.IsAbstract && now.IsSealed) ? "it becomes abstract or concrete"
            : now.IsEnum ? EnumReason(old, now)
            : now.IsDelegate()
                ? now.Methods.All(m => matching.OldOf(m) != null) ? null
                    : "its signature changes"
            : (now.IsValueType || !now.IsAutoLayout || !old.IsAutoLayout) && !SameLayout(old, now) ? "its layout changes"
            : null;
    }

    private bool SameInterfaces(TypeDefinition old, TypeDefinition now)
    {
        if (
            CodeComparer.SameLists(
                [.. old.Interfaces.Select(i => i.InterfaceType)],
                [.. now.Interfaces.Select(i => i.InterfaceType)],
                matching.Same
            )
        )
        {
            return true;
        }

        // Listing an interface that is inherited anyway changes nothing, unless it remaps a method, which dispatch checks.
        var (before, after) = (matching.OldHierarchy.Interfaces(old), matching.NewHierarchy.Interfaces(now));
        return before.Count == after.Count && before.All(a => after.Any(b => matching.Same(a.Instance, b.Instance)));
    }

    private bool SameLayout(TypeDefinition old, TypeDefinition now)
    {
        static object? InlineLength(TypeDefinition type) =>
            type.CustomAttributes.FirstOrDefault(a => a.AttributeType.Name == "InlineArrayAttribute")?.ConstructorArguments[0].Value;

        var (before, after) = (old.InstanceFields().ToList(), now.InstanceFields().ToList());
        return (old.Attributes & Layout, old.ClassSize, old.PackingSize, old.Has("IsByRefLikeAttribute"))
                == (now.Attributes & Layout, now.ClassSize, now.PackingSize, now.Has("IsByRefLikeAttribute"))
            && Equals(InlineLength(old), InlineLength(now))
            && before.Count == after.Count
            && before
                .Zip(after)
                .All(f =>
                    matching.OldOf(f.Second) == f.First
                    && f.First.Offset == f.Second.Offset
                    && matching.Same(f.First.FieldType, f.Second.FieldType)
                );
    }

    /// <summary>An enum stays if every old value still has its name, or is renamed at the same number.</summary>
    private string? EnumReason(TypeDefinition old, TypeDefinition now) =>
        !SameLayout(old, now) || old.Has("FlagsAttribute") != now.Has("FlagsAttribute") ? "its underlying type or its use as flags changes"
        : new EnumMapping(old, now, matching).IsIdentity ? null
        : "its members are renumbered or removed";
}
