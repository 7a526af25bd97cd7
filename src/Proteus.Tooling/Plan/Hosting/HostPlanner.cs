using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan.Hosting;

/// <summary>What the runtime must do in the host, in terms of the two releases' members.</summary>
internal sealed class HostPlan
{
    public ReplayPlan? Replay { get; set; }

    /// <summary>A method whose parameters are the services that live objects will ask for.</summary>
    public MethodDefinition? Needs { get; set; }

    public Dictionary<TypeDefinition, TypeDefinition> Constructors { get; } = [];

    public Dictionary<TypeDefinition, TypeDefinition> Hubs { get; } = [];

    /// <summary>By assembly, for those in which any controller comes, goes or is replaced.</summary>
    public Dictionary<string, List<TypeDefinition>> Controllers { get; } = [];

    /// <summary>Old methods that only the host's tables refer to, and that it stops calling at the commit.</summary>
    public HashSet<MethodDefinition> Dropped { get; } = [];

    /// <summary>Members of the new release whose attributes, parameters or types the host reads again.</summary>
    public HashSet<IMemberDefinition> ReadAgain { get; } = [];

    /// <summary>Start-up methods of the new release whose edits this plan has applied or reported.</summary>
    public HashSet<MethodDefinition> Explained { get; } = [];

    /// <summary>The old release's route handlers.</summary>
    public HashSet<MethodDefinition> Handlers { get; } = [];

    /// <summary>A type that the container knows is replaced.</summary>
    public bool RenewsServices { get; set; }

    public bool IsEmpty => Replay == null && Needs == null && Constructors.Count + Hubs.Count + Controllers.Count == 0 && !RenewsServices;
}

/// <summary>Plans what a generic host or ASP.NET Core must be told, since it read the old release once, at start-up.</summary>
internal sealed class HostPlanner(UpdatePlan plan, Activation activation, ValueConversions conversions)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;
    private readonly HostPlan host = plan.Host;
    private readonly Bridges bridges = new(plan);

    /// <summary>MVC finds actions by reflection, and a controller lives for one request, so a changed one is simply replaced.</summary>
    public static void ReplaceChangedControllers(Shapes shapes)
    {
        var matching = shapes.Matching;
        foreach (
            var (old, now) in shapes
                .Pairs.Where(p => shapes.IsKept(p.New) && WebTypes.IsControllerLike(p.New, matching.NewHierarchy))
                .ToList()
        )
        {
            static List<string> Outline(TypeDefinition type) =>
                [
                    $"{type.FullName} {type.IsPublic}",
                    .. Attributes.Of(type),
                    .. type.Properties.Where(p => p.GetMethod?.IsPublic == true).SelectMany(p => Attributes.Of(p).Append(p.FullName)),
                    .. type.Constructors().Where(c => c.IsPublic).Select(WebTypes.Binding),
                ];

            _ =
                !(
                    Outline(old).SequenceEqual(Outline(now))
                    && WebTypes.HasSameActions(old, now, shapes)
                    && now.Constructors().All(c => !c.IsPublic || shapes.Continued(c) != null)
                    && (WebTypes.IsControllerLike(old, matching.OldHierarchy) || WebTypes.ShowsActions(now, shapes))
                ) && shapes.Replace(now, "MVC reads its actions");
        }
    }

    public void Plan()
    {
        if (activation.IsHosted)
        {
            PlanControllers();
            PlanHubs();
            PlanConstructors();
            PlanNeeds();
            ReportEditedSetUps();
            var old = new OwnCode(matching.Old, shapes.Baseline.Release.Entry, shapes.Baseline.Packages);
            var now = new OwnCode(matching.New, shapes.Baseline.Release.Entry, shapes.Baseline.Packages);
            var registrations = new Registrations(plan, old, now);
            new ReplayPlanner(plan, old, now, conversions, bridges).Plan(registrations);
            new LateReaders(plan, activation, bridges, registrations).Plan();
            new AuthorizationCheck(plan, now, registrations).Run();
        }
    }

    private void PlanControllers()
    {
        var (before, after) = (
            shapes.OldTypes.Where(t => WebTypes.IsControllerLike(t, matching.OldHierarchy)).ToList(),
            shapes.Types.Where(t => WebTypes.IsControllerLike(t, matching.NewHierarchy)).ToList()
        );
        var gone = before.FindAll(t => matching.NewOf(t) is not { } same || !shapes.IsKept(same) || !after.Contains(same));
        var fresh = after.FindAll(t => !shapes.IsKept(t) || !before.Contains(matching.OldOf(t)!));
        foreach (var assembly in gone.Concat(fresh).Select(t => t.AssemblyName()).Distinct())
        {
            host.Controllers[assembly] = after.FindAll(t => t.AssemblyName() == assembly);
        }

        host.Dropped.UnionWith(gone.SelectMany(t => t.Methods));
        host.ReadAgain.UnionWith(
            fresh.Where(t => !shapes.IsKept(t)).SelectMany(t => t.Methods.Concat<IMemberDefinition>(t.Properties).Append(t))
        );
    }

    private void PlanHubs()
    {
        foreach (
            var (old, now) in shapes.Pairs.Where(p =>
                shapes.IsKept(p.New)
                && p.New is { IsAbstract: false, HasGenericParameters: false }
                && WebTypes.IsHub(p.New, matching.NewHierarchy)
            )
        )
        {
            var actions = WebTypes.Actions(now, matching.NewHierarchy).ConvertAll(a => a.Method);
            if (!WebTypes.HasSameActions(old, now, shapes) && !actions.Any(a => a.HasGenericParameters))
            {
                host.Hubs[now] = bridges.ForHub(now);
                host.Dropped.UnionWith(WebTypes.Actions(old, matching.OldHierarchy).Select(a => a.Method));
                host.ReadAgain.UnionWith(actions);
                plan.Note("hub changed", now, "open connections can call its new methods");
            }
        }
    }

    private void PlanConstructors()
    {
        foreach (
            var (old, now) in shapes.Pairs.Where(p =>
                shapes.IsKept(p.New) && p.New is { IsClass: true, IsAbstract: false } && !Names.IsGenerated(p.New)
            )
        )
        {
            var (before, after) = (old.Constructors().Where(c => c.IsPublic).ToList(), now.Constructors().Where(c => c.IsPublic).ToList());
            if (
                before.Count == after.Count
                && after.All(c => shapes.Continued(c) is { } same && WebTypes.Binding(same) == WebTypes.Binding(c))
            )
            {
                continue;
            }

            if (activation.IsRegistered(now))
            {
                host.Constructors[now] = bridges.ForConstructors(now);
                host.ReadAgain.UnionWith(after);
            }

            host.Dropped.UnionWith(host.Constructors.ContainsKey(now) || activation.IsMiddleware(now) ? before : []);
        }
    }

    /// <summary>The host called these once, through an interface, so the call graph does not show them as start-up code.</summary>
    private void ReportEditedSetUps()
    {
        foreach (
            var method in shapes
                .Types.SelectMany(t => t.Methods)
                .Where(m => m.IsVirtual && (plan.Edited.Contains(m) || plan.Edited.Contains(OwnCode.BodyOf(m))))
        )
        {
            var role = matching
                .NewHierarchy.Interfaces(method.DeclaringType)
                .Select(a => a.Instance)
                .FirstOrDefault(i =>
                    HostCalls.IsHostType(i)
                    && (
                        i.Name is "IConfigureOptions`1" or "IPostConfigureOptions`1" or "IStartupFilter"
                            ? method.Name.Contains("Configure", StringComparison.Ordinal)
                            : i.Name == "IHostedService" && method.Name.EndsWith("StartAsync", StringComparison.Ordinal)
                    )
                );
            if (role != null)
            {
                plan.Report(
                    HostCalls.GuardsAccess(role.FullName) ? Problem.HostCannotFollow : Problem.StartupCodeEdited,
                    method,
                    $"The host calls it once, as an {Names.Of(role)}, so an edit takes effect at the next start."
                );
            }
        }
    }

    private void PlanNeeds()
    {
        var needed = plan
            .AddedMethods.SelectMany(m => m.Instructions())
            .Select(i => i.Operand)
            .OfType<GenericInstanceMethod>()
            .Where(RuntimeCalls.IsResolve)
            .ToList();
        if (needed.Count > 0)
        {
            var required = needed.Where(m => m.Name == nameof(Runtime.Hosting.Host.Require)).Select(m => m.GenericArguments[0]);
            host.Needs = plan.ListOfTypes("<Needs>", required.Where(t => !t.ContainsGenericParameter));
        }
    }
}
