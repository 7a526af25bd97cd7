using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Plan.Hosting;

/// <summary>
/// Refuses a release that demands authorization of a pipeline that has no middleware for it. A WebApplication adds
/// that middleware at its start, if it has the services by then. The container cannot tell, since updates add
/// services to it, so this asks whether the process has ever made the middleware.
/// </summary>
internal sealed class AuthorizationCheck(UpdatePlan plan, OwnCode now, Registrations registrations)
{
    private const string Library = "Microsoft.AspNetCore.Authorization.Policy";

    private readonly Baseline baseline = plan.Shapes.Baseline;
    private readonly HostPlan host = plan.Host;

    public void Run()
    {
        if (!BuildsWebApplication() || HasMiddleware())
        {
            return;
        }

        if (NewFallback() is { } fallback)
        {
            Refuse(fallback, "It sets a fallback policy");
        }
        else if (NewGuard() is { } guard)
        {
            Refuse(guard, "It requires authorization");
        }
    }

    private bool BuildsWebApplication() =>
        now
            .Covered.SelectMany(m => OwnCode.BodyOf(m).Instructions())
            .Any(i => i.Operand is MethodReference callee && HostCalls.Builds(callee) && callee.ReturnType.Name == "WebApplication");

    private bool HasMiddleware()
    {
        var library = now.World.Framework.Resolve(new AssemblyNameReference(Library, null));
        var classes = library?.MainModule.Types.Where(t => t.Name is "AuthorizationMiddleware" or "AuthorizationMiddlewareInternal");
        return !baseline.HaveNeverRun([.. classes?.SelectMany(t => t.Constructors()) ?? []]);
    }

    /// <summary>One that the first release had as well lies on a path that this process's settings do not take.</summary>
    private MethodDefinition? NewFallback()
    {
        var fallbacks = new AccessCode(now.World).FallbacksFrom(now.Main);
        if (fallbacks.Count == 0 || host.Replay?.SetsPolicies == true)
        {
            return fallbacks.FirstOrDefault();
        }

        var main = baseline.Started.Module(baseline.Release.Entry)?.EntryPoint;
        var known = new AccessCode(baseline.Started).FallbacksFrom(main).Select(Names.Of).ToHashSet();
        return fallbacks.Find(m =>
            !known.Contains(Names.Of(m))
            || (AccessCode.IsProvider(m) && (plan.Edited.Contains(m) || plan.Edited.Contains(OwnCode.BodyOf(m))))
        );
    }

    /// <summary>The host adapter judges the real routes, and is right as long as no replay has added services.</summary>
    private IMemberDefinition? NewGuard()
    {
        if (!new EarlierReplays(baseline).Exist)
        {
            return null;
        }

        var applied = registrations.Added.Where(r => host.Replay != null && Guards(r));
        var hierarchy = plan.Shapes.Matching.NewHierarchy;
        return applied.FirstOrDefault()?.Graph.Method
            ?? host.ReadAgain.FirstOrDefault(m =>
                !(m.DeclaringType is { } owner && WebTypes.IsHub(owner, hierarchy))
                && m.CustomAttributes.Any(a => IsGuard(a.AttributeType))
            );
    }

    private bool Guards(Registration registration) =>
        registration.Callee.Name == "RequireAuthorization"
        || (
            registration.Kind == HostCall.Route
            && Registrations
                .Substance(registration.Graph, registration.At)
                .Any(at => registration.Graph.Code[at].Operand is MethodReference { Name: ".ctor" } made && IsGuard(made.DeclaringType))
        );

    private bool IsGuard(TypeReference attribute) =>
        now.World.Resolve<TypeDefinition>(attribute) is { } type
        && plan.Shapes.Matching.NewHierarchy.Interfaces(type).Exists(i => i.Type.Name is "IAuthorizeData" or "IAuthorizationRequirementData");

    private void Refuse(IMemberDefinition member, string what) =>
        plan.Report(Problem.HostCannotFollow, member, $"{what}, and the running pipeline has no middleware for authorization.");
}
