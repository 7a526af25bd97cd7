namespace Proteus.Tooling.Plan.Hosting;

/// <param name="Live">A method whose parameters are the classes of the objects that the replay reuses.</param>
/// <param name="RemovedRoutes">Text from the registrations of routes that the release removes or edits.</param>
internal sealed record ReplayPlan(
    MethodDefinition Method,
    MethodDefinition Live,
    HostCall Kinds,
    bool RemovesServices,
    bool SetsPolicies,
    string[] RemovedRoutes
);

/// <summary>Where a release changes its routes or services, plans to run those statements of its start-up again.</summary>
internal sealed class ReplayPlanner(UpdatePlan plan, OwnCode old, OwnCode now, ValueConversions conversions, Bridges bridges)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly HostPlan host = plan.Host;
    private readonly AccessCode oldAccess = new(old.World);
    private readonly AccessCode newAccess = new(now.World);

    public void Plan(Registrations registrations)
    {
        host.Handlers.UnionWith(registrations.Old.SelectMany(r => r.Handlers));
        host.RenewsServices = registrations.New.Any(r =>
            r.Kind == HostCall.Service && r.Graph.Code[r.At].Types().Any(shapes.MentionsReplaced)
        );
        var changed = registrations.Changed.ToList();
        var setsPolicies = changed.Any(r => r.IsCovered && ChangesPolicies(r));

        // A cached policy goes with its endpoint.
        var kinds =
            changed.Where(r => r.IsCovered).Aggregate(setsPolicies ? HostCall.Route : HostCall.None, (all, r) => all | r.Kind)
            & (HostCall.Route | HostCall.Service);
        var slice =
            kinds == HostCall.None
                ? null
                : new StartupSlice(
                    now.Main!,
                    kinds | HostCall.Configuration,
                    returns: false,
                    shapes,
                    now,
                    new Repetition(shapes, old, now)
                );
        var obstacle = slice == null ? null : slice.Obstacle ?? FindGap(slice, registrations, kinds);
        if (slice != null && obstacle == null)
        {
            Write(slice, registrations, kinds, setsPolicies);
        }

        var backlog = new Backlog(plan, registrations);
        var replayed = obstacle == null ? slice : null;
        foreach (var registration in changed.Where(r => !TakesEffect(r, registrations, replayed) && !backlog.IsTakenBack(r)))
        {
            Report(registration, registrations, registration.IsCovered && (registration.Kind & kinds) != 0 ? obstacle : null);
        }

        ReportBacklog(backlog, replayed == null ? HostCall.None : kinds);
    }

    private bool ChangesPolicies(Registration registration)
    {
        var access = World.Of(registration.Graph.Method) == old.World ? oldAccess : newAccess;
        return HostCalls.SetsPolicies(registration.Callee)
            || (registration.Kind == HostCall.Service && access.LeadsToPolicies(registration));
    }

    /// <summary>The new release may be the first whose behaviour depends on such a call.</summary>
    private void ReportBacklog(Backlog backlog, HostCall replayed)
    {
        var missing = backlog.Missing.Where(r => !r.IsReplayable || (r.Kind & replayed) == 0).ToList();
        foreach (var registration in missing)
        {
            var message = $"The release has a call of {registration.Callee.Name}. An earlier update could not apply it.";
            plan.Diagnostics.Add(registration.Report(Problem.StartupCodeEdited, message));
        }

        foreach (var registration in backlog.Lingering.Where(r => !missing.Exists(m => m.Callee.Name == r.Callee.Name)))
        {
            var message = $"The release lacks a call of {registration.Callee.Name}. An earlier update could not take it back.";
            plan.Diagnostics.Add(registration.Report(Problem.StartupCodeEdited, message));
        }
    }

    /// <summary>The replay must build the host, and must map every route, since its routes take the place of all.</summary>
    private Diagnostic? FindGap(StartupSlice slice, Registrations registrations, HostCall kinds) =>
        slice.WithHelpers.Sum(s =>
            s.Needed.Count(i => s.Graph.Code[i].IsCall() && HostCalls.Builds((MethodReference)s.Graph.Code[i].Operand))
        ) != 1
            ? Diagnostic.At(Problem.HostCannotFollow, now.Main!, "it does not build one WebApplication or application host by direct calls")
            : registrations
                .New.Find(r =>
                    kinds.HasFlag(HostCall.Route)
                    && r.Kind == HostCall.Route
                    && !r.IsCovered
                    && (r.Graph.Method.IsVirtual || Names.IsNumbered(r.Graph.Method.Name))
                    && r.Callee.Name.StartsWith("Map", StringComparison.Ordinal)
                )
                ?.Report(Problem.HostCannotFollow, "routes are also mapped in a callback or a virtual method");

    private void Write(StartupSlice slice, Registrations registrations, HostCall kinds, bool setsPolicies)
    {
        var removed = registrations
            .Removed.Where(r => r.Kind.HasFlag(HostCall.Route))
            .Select(r => r.Graph.Dependences(r.At).Select(i => r.Graph.Code[i].Operand).OfType<string>().DefaultIfEmpty(""));
        host.Replay = new ReplayPlan(
            new ReplayWriter(slice, plan, conversions, bridges).Write([0]),
            plan.ListOfTypes("<Live>", slice.WithHelpers.SelectMany(s => s.Reused.Values)),
            kinds,
            registrations.Removed.Any(r => r.Kind.HasFlag(HostCall.Service)),
            setsPolicies,
            [.. removed.SelectMany(texts => texts).Distinct()]
        );
        if (kinds.HasFlag(HostCall.Route))
        {
            var stored = shapes
                .OldTypes.SelectMany(t => t.Methods)
                .SelectMany(m => m.Instructions())
                .Where(i => i.TakesAddressOfMethod())
                .CountBy(i => (object?)old.World.Find((MethodReference)i.Operand) ?? i)
                .ToDictionary();
            host.Dropped.UnionWith(
                registrations
                    .Old.SelectMany(r => r.Handlers)
                    .CountBy(m => m)
                    .Where(m => stored.GetValueOrDefault(m.Key) <= m.Value)
                    .Select(m => m.Key)
            );
            host.ReadAgain.UnionWith(registrations.New.SelectMany(r => r.Handlers));
        }

        host.Explained.UnionWith(
            slice.WithHelpers.Where(ChangesOnlyRegistrations).SelectMany(s => new[] { s.Graph.Method, s.Graph.Flow.Method })
        );
        plan.Note(
            kinds switch
            {
                HostCall.Route => "routes changed",
                HostCall.Service => "services changed",
                _ => "routes and services changed",
            },
            registrations.Changed.First(r => r.IsCovered).Graph.Method,
            "the statements that register them run again, over the live state"
        );
    }

    private bool ChangesOnlyRegistrations(StartupSlice slice)
    {
        var method = slice.Graph.Method;
        var before = shapes.Matching.OldOf(method) ?? shapes.Matching.Predecessors.GetValueOrDefault(method);
        var added = slice
            .Filled.Where(i => shapes.Matching.OldOf(slice.Graph.Captured(i)!) == null)
            .SelectMany(slice.Graph.Dependences)
            .Where(slice.Needed.Contains);
        return before != null
            && Registrations.Remainder(old.GraphOf(before), []).SequenceEqual(Registrations.Remainder(slice.Graph, added));
    }

    /// <summary>An edit to how an option or a singleton is made comes too late. The runtime names an added set-up that does.</summary>
    private bool TakesEffect(Registration registration, Registrations all, StartupSlice? slice)
    {
        if (slice == null || !registration.IsReplayable)
        {
            return false;
        }

        var (callee, graph) = (registration.Callee, registration.Graph);
        var isEdit = all.Removed.Any(r => r.Callee.FullName == callee.FullName) && all.Added.Any(r => r.Callee.FullName == callee.FullName);
        var isMadeOnce = callee.Name.Contains("Singleton", StringComparison.Ordinal) || callee.Name == "AddHostedService";
        return registration.Kind.HasFlag(HostCall.Route)
            || HostCalls.SetsPolicies(callee)
            || now.HelperOf(graph.Code[registration.At]) != null
            || old.HelperOf(graph.Code[registration.At]) != null
            || (HostCalls.IsPlainService(callee) && !(isEdit && isMadeOnce))
            || (
                !isEdit
                && all.Added.Contains(registration)
                && !HostCalls.GuardsAccess(callee.FullName)
                && callee.Parameters is [{ ParameterType.Name: "IServiceCollection" or "IHealthChecksBuilder" or "IHttpClientBuilder" }, ..]
            );
    }

    /// <summary>What only fails to appear is a warning. What would stay open or stay served refuses the update.</summary>
    private void Report(Registration registration, Registrations all, Diagnostic? obstacle)
    {
        var name = registration.Callee.Name;
        var isRemoved = all.Removed.Contains(registration);
        var why =
            obstacle != null
                ? $"The start-up code cannot run again{(obstacle.Line == null ? "" : $" at line {obstacle.Line}")}, because {obstacle.Message}"
            : !registration.IsCovered ? "It is in a callback or a virtual method, which Proteus does not run again"
            : registration.Kind == HostCall.Middleware ? "The pipeline was built at start-up"
            : "The host acted on it at start-up";
        var refuses =
            HostCalls.GuardsAccess(registration.Text)
            || ((obstacle != null || !registration.IsCovered) && ChangesPolicies(registration))
            || (isRemoved && registration.Kind == HostCall.Route);
        if (refuses || !isRemoved || !all.Added.Any(r => r.Callee.Name == name))
        {
            plan.Diagnostics.Add(
                registration.Report(
                    refuses ? Problem.HostCannotFollow : Problem.StartupCodeEdited,
                    $"The release {(isRemoved ? "removes or changes" : "adds or changes")} a call of {name}. {why}."
                )
            );
        }
    }
}
