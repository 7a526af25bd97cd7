using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Analysis;

/// <summary>
/// Judges HTTP requests as transactions. The framework runs a request's middleware, filters, binding and
/// handler one after another with no frame of the program between them, so the stacks alone cannot.
/// </summary>
internal sealed class RequestJudge
{
    private readonly Effects effects;
    private readonly bool changesHost;
    private readonly MethodDefinition? shared;

    /// <param name="handlers">The methods that routes lead to.</param>
    /// <param name="changesHost">The update rewrites the host's tables, which a request under way has read in part.</param>
    public RequestJudge(Effects effects, IReadOnlySet<MethodDefinition> handlers, bool changesHost)
    {
        (this.effects, this.changesHost) = (effects, changesHost);
        var hierarchy = effects.Graph.Hierarchy;
        shared = effects
            .Graph.Types.Where(t => !WebTypes.IsControllerLike(t, hierarchy) && !WebTypes.IsHub(t, hierarchy))
            .SelectMany(t => t.Methods)
            .FirstOrDefault(m => m.HasBody && !handlers.Contains(m) && IsAffected(m) && MayRunInAnyRequest(m, hierarchy));
    }

    /// <summary>Whether any request could be in the way.</summary>
    public bool Matters => changesHost || shared != null;

    public void Judge(Sight sight, Verdict verdict)
    {
        var blocked = sight.Requests.Count(request =>
            Conflict(request) is { } why
            && verdict.Add(
                new Blocker(
                    BlockerKind.Passing,
                    new Diagnostic(Problem.NoSafeInstant, $"The request is under way, and {why}.", request.Text)
                ),
                request.Unit
            )
        );

        // It has its plan for a service in hand, and would go on with it.
        var resolving = sight
            .Threads.Where(t => changesHost && t.Frames.Skip(t.Gate == GatePosition.Parked ? 1 : 0).Any(IsResolving))
            .ToList();
        verdict.Blockers.AddRange(
            resolving.Select(t => new Blocker(
                BlockerKind.Passing,
                new Diagnostic(Problem.NoSafeInstant, $"Thread {t.Id} is making a service, and the container changes."),
                t.Id
            ))
        );
        if (blocked + resolving.Count > 0)
        {
            verdict.HasSuspendedWork = verdict.HoldsRequests = true;
            verdict.Release.AddRange(verdict.Keep);
            verdict.Keep.Clear();
        }
    }

    private static bool IsResolving(FrameSight frame) =>
        frame.Method.Assembly == "Microsoft.Extensions.DependencyInjection"
        && (
            frame.Name.Contains("CallSite", StringComparison.Ordinal)
            || frame.Name.Contains("RealizeService", StringComparison.Ordinal)
            || frame.Name.StartsWith("ServiceProvider::", StringComparison.Ordinal)
        );

    /// <summary>Middleware and filters, and the constructors and properties that the container, binders and serializers use.</summary>
    public static bool MayRunInAnyRequest(MethodDefinition method, Hierarchy hierarchy) =>
        HostCalls.TakesRequest(method)
        || (
            !Names.IsGenerated(method)
            && (
                method is { IsPublic: true, IsStatic: false } and ({ IsConstructor: true } or { IsGetter: true } or { IsSetter: true })
                || (
                    method.IsVirtual
                    && hierarchy
                        .Supertypes(method.DeclaringType)
                        .Any(a => a.Type.AssemblyName().StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal))
                )
            )
        );

    private bool IsAffected(MethodDefinition method) =>
        effects.Touched(method) != null || effects.Update.Retired.Contains(method) || effects.Update.Leftovers.Contains(method);

    private string? Conflict(RequestSight request)
    {
        var handler = request.Handler == null ? null : effects.Graph.World.Member(request.Handler) as MethodDefinition;
        var isBridge = handler?.DeclaringType.Name.StartsWith("<Bridge>", StringComparison.Ordinal) == true;
        return shared != null ? $"may have run the old {Names.Of(shared)} and go on to changed code"
            : changesHost && handler != null && (isBridge || IsAffected(handler)) ? $"was routed to the old {Names.Of(handler)}"
            : null;
    }
}
