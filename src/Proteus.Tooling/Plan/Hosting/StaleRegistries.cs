using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan.Hosting;

/// <summary>Refuses where a framework has noted a type or constructor that the update retires, and cannot be told of the new one.</summary>
internal sealed class StaleRegistries(UpdatePlan plan)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    private IEnumerable<MethodDefinition> OldMethods => shapes.OldTypes.SelectMany(t => t.Methods);

    public void Find()
    {
        FindTypesKnownToFrameworks();
        FindReflectedConstructors();
    }

    private static bool IsFrameworkWithRegistry(string assembly) =>
        assembly.StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal)
        || assembly.StartsWith("Orleans", StringComparison.Ordinal)
        || (
            assembly.StartsWith("Microsoft.Extensions.", StringComparison.Ordinal)
            && !assembly.Contains("Logging", StringComparison.Ordinal)
        );

    private bool IsReplaced(TypeDefinition? old) => old != null && matching.NewOf(old) is { } now && !shapes.IsKept(now);

    /// <summary>The update rebuilds what the call registers, or the call serves one request and keeps nothing.</summary>
    private bool IsToldAgain(MethodReference callee) =>
        (HostCalls.IsPlainService(callee) && (plan.Host.RenewsServices || callee.Name.StartsWith("Get", StringComparison.Ordinal)))
        || (
            HostCalls.KindOf(callee) == HostCall.Route && plan.Host.Replay?.Kinds.HasFlag(HostCall.Route) == true && callee.Name != "MapHub"
        )
        || (
            HostCalls.KindOf(callee) == HostCall.None
            && callee.DeclaringType.ScopeName().StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal)
        );

    /// <summary>A container or router that was told of the old runtime type would go on making and expecting it.</summary>
    private void FindTypesKnownToFrameworks()
    {
        IEnumerable<TypeReference> Registered(MethodDefinition method) =>
            method
                .Instructions()
                .Where(i =>
                    i.IsCall()
                    && i.Operand is MethodReference callee
                    && IsFrameworkWithRegistry(callee.DeclaringType.ScopeName())
                    && !IsToldAgain(callee)
                )
                .SelectMany(call =>
                {
                    var flow = Flow.Of(method);
                    var before = flow.Code[..flow[call]];
                    var previous = Array.FindLastIndex(before, i =>
                        i.IsCall() && IsFrameworkWithRegistry(((MethodReference)i.Operand).DeclaringType.ScopeName())
                    );
                    return before[(previous + 1)..]
                        .Where(i => i.OpCode.Code is Code.Ldtoken or Code.Ldftn)
                        .SelectMany(i => i.Operand is MethodReference handler ? handler.SignatureTypes() : i.Types())
                        .Concat((call.Operand as GenericInstanceMethod)?.GenericArguments ?? []);
                });

        if (shapes.Replaced.Count == 0)
        {
            return;
        }

        var hosted = shapes
            .OldTypes.Where(t =>
                matching.OldHierarchy.Chain(t).Any(a => a.Type.BaseType != null && IsFrameworkWithRegistry(a.Type.BaseType.ScopeName()))
            )
            .ToList();
        var known = OldMethods
            .Where(m => m.Module.EntryPoint != null)
            .SelectMany(Registered)
            .Concat(hosted.Where(t => !t.Methods.All(plan.Host.Dropped.Contains)))
            .Concat(
                hosted
                    .SelectMany(t => t.Methods)
                    .Where(m => m is { IsPublic: true, IsConstructor: false } && !plan.Host.Dropped.Contains(m))
                    .SelectMany(m => m.SignatureTypes())
            );
        foreach (
            var now in known
                .SelectMany(t => t.Parts())
                .Select(matching.Old.Find)
                .Where(IsReplaced)
                .Distinct()
                .Select(t => matching.NewOf(t!)!)
        )
        {
            plan.Report(
                Problem.KnownToFramework,
                now,
                $"It must become a new runtime type, because {shapes.Replaced[now]}, but a service container or router knows the old one."
            );
        }
    }

    /// <summary>A constructor that nothing calls is called by reflection, which would go on finding the old one.</summary>
    private void FindReflectedConstructors()
    {
        var gone = shapes
            .Pairs.Where(p =>
                shapes.IsKept(p.New)
                && !p.New.IsAbstract
                && !Names.IsGenerated(p.New)
                && p.New.Constructors().Any(c => shapes.Continued(c) == null)
            )
            .SelectMany(p =>
                p.Old.Constructors()
                    .Where(c =>
                        c.IsPublic
                        && !plan.Host.Dropped.Contains(c)
                        && (matching.NewOf(c) is not { } same || shapes.Continued(same) == null)
                    )
            )
            .ToHashSet();
        var code = gone.Count == 0 ? [] : OldMethods.SelectMany(m => m.Instructions()).ToList();
        gone.ExceptWith(code.Where(i => i.IsCall()).Select(i => matching.Old.Find((MethodReference)i.Operand)!));
        var named = code.SelectMany(i =>
                i.OpCode.Code == Code.Ldtoken ? i.Types() : (i.Operand as GenericInstanceMethod)?.GenericArguments ?? []
            )
            .Select(matching.Old.Find)
            .ToHashSet();
        foreach (
            var constructor in gone.Where(c =>
                named.Contains(c.DeclaringType)
                || matching
                    .OldHierarchy.Chain(c.DeclaringType)
                    .Any(a => a.Type.BaseType != null && IsFrameworkWithRegistry(a.Type.BaseType.ScopeName()))
            )
        )
        {
            plan.Report(
                Problem.KnownToFramework,
                matching.NewOf(constructor.DeclaringType)!,
                $"Its constructor changes, and only reflection, such as a service container's, calls {Names.Of(constructor)}."
            );
        }
    }
}
