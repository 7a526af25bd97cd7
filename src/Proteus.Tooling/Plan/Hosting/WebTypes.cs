using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan.Hosting;

/// <summary>Recognizes the classes that ASP.NET Core reads by reflection, and says what it reads in their methods.</summary>
internal static class WebTypes
{
    /// <summary>A controller, or an abstract class that controllers could inherit actions from.</summary>
    public static bool IsControllerLike(TypeDefinition type, Hierarchy hierarchy) =>
        type is { IsClass: true, IsValueType: false, IsNested: false }
        && type.Module.AssemblyReferences.Any(r => r.Name.StartsWith("Microsoft.AspNetCore.Mvc", StringComparison.Ordinal))
        && (
            type.Name.EndsWith("Controller", StringComparison.OrdinalIgnoreCase) && type.IsPublic
            || hierarchy.Chain(type).Any(a => a.Type.Has("ControllerAttribute") || a.Type.Has("ApiControllerAttribute"))
        );

    public static bool IsHub(TypeDefinition type, Hierarchy hierarchy) =>
        type is { IsClass: true, BaseType: not null }
        && hierarchy.Chain(type).Skip(1).Any(a => a.Type.FullName == "Microsoft.AspNetCore.SignalR.Hub");

    /// <summary>The methods that clients can call: the public ones of the class and its bases, but not the framework's or their overrides.</summary>
    public static List<Slot> Actions(TypeDefinition type, Hierarchy hierarchy)
    {
        var all = hierarchy
            .Chain(type)
            .Where(a => World.Of(a.Type) != null)
            .SelectMany(a =>
                a.Type.Methods.Where(m => m is { IsPublic: true, IsStatic: false, IsSpecialName: false })
                    .Select(m => new Slot(m, a.Instance))
            )
            .ToList();
        var overridden = all.SelectMany(s => hierarchy.Overridden(s.Method)).Select(s => s.Method).ToHashSet();
        return all.FindAll(s =>
            !overridden.Contains(s.Method)
            && hierarchy.Overridden(s.Method).All(o => World.Of(o.Method) != null)
            && s.Method.Name != "Dispose"
        );
    }

    /// <summary>All that binding and authorization take from a method, other than its name.</summary>
    public static string Binding(MethodDefinition method)
    {
        string Nullability(ParameterDefinition parameter) =>
            parameter.ParameterType.IsValueType
                ? ""
                : (parameter.CustomAttributes.FirstOrDefault(a => a.AttributeType.Name == "NullableAttribute") ?? NullableContextOf(method))
                    ?.ConstructorArguments[0]
                    .Value switch
                {
                    CustomAttributeArgument[] flags => $"{flags[0].Value}",
                    var flag => $"{flag ?? 0}",
                };

        var parameters = method.Parameters.Select(p =>
            $"{Names.Stem(p.ParameterType.FullName)} {Nullability(p)} {p.Name} {p.HasConstant} {p.Constant}"
        );
        return $"{Names.Stem(method.ReturnType.FullName)} ({string.Join(", ", parameters)}) {string.Join(' ', Attributes.Of(method))}";
    }

    public static CustomAttribute? NullableContextOf(IMemberDefinition member) =>
        member.CustomAttributes.FirstOrDefault(a => a.AttributeType.Name == "NullableContextAttribute")
        ?? (member.DeclaringType is { } outer ? NullableContextOf(outer) : null);

    /// <summary>Whether reflection on the loaded method finds what it would find after a fresh start.</summary>
    public static bool IsSeenAsItIs(MethodDefinition method, Shapes shapes) =>
        !shapes.IsKept(method.DeclaringType)
        || (
            shapes.Continued(method) is { } old
            && shapes.Baseline.IsInPlace(old)
            && Binding(shapes.Baseline.HomeOf(old)!) == Binding(method)
        );

    /// <summary>Whether reflection on a kept class finds the new release's actions, whichever update last changed them.</summary>
    public static bool ShowsActions(TypeDefinition type, Shapes shapes)
    {
        var actions = Actions(type, shapes.Matching.NewHierarchy).ConvertAll(a => a.Method);
        if (LoadedShape.HomeOf(type, shapes) is not { } home || !actions.TrueForAll(a => IsSeenAsItIs(a, shapes)))
        {
            return false;
        }

        var loaded = Actions(home, new Hierarchy(shapes.Baseline.Loaded)).Select(a => a.Method.Name);
        return loaded.Order(StringComparer.Ordinal).SequenceEqual(actions.Select(a => a.Name).Order(StringComparer.Ordinal));
    }

    /// <summary>Whether the class that the process has still shows the new release's actions, each as it is.</summary>
    public static bool HasSameActions(TypeDefinition old, TypeDefinition now, Shapes shapes)
    {
        var (before, after) = (Actions(old, shapes.Matching.OldHierarchy), Actions(now, shapes.Matching.NewHierarchy));
        return before.Count == after.Count
            && after.All(s =>
                World.Of(s.Method) != null
                && shapes.Continued(s.Method) is { } was
                && was.Name == s.Method.Name
                && before.Any(b => b.Method == was)
                && Binding(was) == Binding(s.Method)
            );
    }
}
