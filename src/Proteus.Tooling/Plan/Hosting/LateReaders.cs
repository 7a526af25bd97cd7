namespace Proteus.Tooling.Plan.Hosting;

/// <summary>
/// A replay can make the host read a class for the first time, long after an update changed it. Reflection would
/// show the form that was loaded, so the host is given the current one as if the class had changed just now.
/// </summary>
internal sealed class LateReaders(UpdatePlan plan, Activation activation, Bridges bridges, Registrations registrations)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly HostPlan host = plan.Host;
    private readonly Hierarchy hierarchy = plan.Shapes.Matching.NewHierarchy;

    public void Plan()
    {
        if (host.Replay?.Kinds.HasFlag(HostCall.Service) != true)
        {
            return;
        }

        var features = registrations.Added.FindAll(r => r.Kind == HostCall.Service && !HostCalls.IsPlainService(r.Callee));
        foreach (var assembly in shapes.Baseline.Ledger.Assemblies.Select(a => a.Name))
        {
            var types = shapes.Matching.New.TypesIn([assembly]).ToList();
            var classes = types.FindAll(t => t is { IsClass: true, IsAbstract: false } && shapes.IsKept(t) && !Names.IsGenerated(t));
            foreach (var type in classes)
            {
                ShowConstructors(type, features);
            }

            // Any of these calls may be the one that brings MVC or SignalR.
            if (features.Count > 0)
            {
                ShowControllers(assembly, types);
                classes.ForEach(ShowHub);
            }
        }
    }

    private void ShowConstructors(TypeDefinition type, List<Registration> features)
    {
        var stale = LoadedShape.StaleConstructorsOf(type, shapes).FirstOrDefault();
        if (host.Constructors.ContainsKey(type) || (stale == null && type.Constructors().Where(c => c.IsPublic).All(IsSeenAsItIs)))
        {
            return;
        }

        if (activation.IsRegistered(type))
        {
            host.Constructors[type] = bridges.ForConstructors(type);
        }
        else if (stale != null && features.Find(r => IsGiven(type, r.Callee)) is { } call)
        {
            var message = $"{call.Callee.Name} would find {Names.Of(stale)}, which an earlier update retired.";
            plan.Report(Problem.KnownToFramework, type, message);
        }
    }

    private void ShowControllers(string assembly, List<TypeDefinition> types)
    {
        var controllers = types.FindAll(t => WebTypes.IsControllerLike(t, hierarchy));
        var loaded = new Hierarchy(shapes.Baseline.Loaded);
        var listed = shapes.Baseline.Loaded.TypesIn([assembly]).Where(t => WebTypes.IsControllerLike(t, loaded));
        if (!listed.ToHashSet<TypeDefinition?>().SetEquals(controllers.Select(t => LoadedShape.HomeOf(t, shapes))))
        {
            host.Controllers.TryAdd(assembly, controllers);
        }
    }

    private void ShowHub(TypeDefinition type)
    {
        if (
            WebTypes.IsHub(type, hierarchy)
            && !type.HasGenericParameters
            && !host.Hubs.ContainsKey(type)
            && !WebTypes.ShowsActions(type, shapes)
            && !WebTypes.Actions(type, hierarchy).Exists(a => a.Method.HasGenericParameters)
        )
        {
            host.Hubs[type] = bridges.ForHub(type);
        }
    }

    private bool IsSeenAsItIs(MethodDefinition method) => WebTypes.IsSeenAsItIs(method, shapes);

    private bool IsGiven(TypeDefinition type, MethodReference callee) =>
        callee is GenericInstanceMethod generic && generic.GenericArguments.Any(a => shapes.Matching.New.Find(a) == type);
}
