using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Analysis;

/// <summary>
/// Finds where a canary can choose for work that no transaction or request holds. A call will do if it is <em>alone</em>:
/// its unit of work has no prior and no future effect outside it, so choosing for the call chooses for the unit.
/// </summary>
internal sealed class UnitFinder
{
    private readonly Effects effects;
    private readonly CallGraph graph;
    private readonly Sites sites;
    private readonly Func<MethodDefinition, bool> servesRequests;
    private readonly Dictionary<MethodDefinition, bool> alone = [];
    private readonly Dictionary<MethodDefinition, bool> visited = [];

    /// <param name="handlers">The methods that routes lead to; null if the process serves no HTTP requests.</param>
    public UnitFinder(Effects effects, IReadOnlySet<MethodDefinition>? handlers)
    {
        (this.effects, graph) = (effects, effects.Graph);
        sites = new Sites(graph, effects.Loops);
        servesRequests = m => handlers != null && (handlers.Contains(m) || HostCalls.TakesRequest(m) || (IsRoot(m) && IsCalledByHost(m)));
        foreach (var changed in effects.Update.Altered)
        {
            ReachesUnits |= Visit(changed);
        }

        var old = effects.Update.Altered.Concat(effects.Update.Leftovers);
        Openers = [.. old.Where(m => Markers.TransactionsIn(graph.BodyOf(m)).Count > 0)];
    }

    public Dictionary<MethodDefinition, StartKind> Starts { get; } = [];

    /// <summary>Changed methods that open transactions. A choice made there would come too late for the method's own code.</summary>
    public HashSet<MethodDefinition> Openers { get; }

    /// <summary>Service loops whose turns call changed code more than once, so that no one call can choose for a turn.</summary>
    public HashSet<MethodDefinition> CoarseLoops { get; } = [];

    /// <summary>Whether any changed code can run in a unit that a canary chooses for.</summary>
    public bool ReachesUnits
    {
        get => field || Starts.Count > 0;
        private set;
    }

    /// <summary>The static constructors whose results depend on the release that runs them.</summary>
    public IEnumerable<MethodDefinition> Initializers =>
        graph
            .Types.Select(t => t.StaticConstructor())
            .OfType<MethodDefinition>()
            .Where(c => c.DeclaringType.Name != "<Module>" && graph.EntryOf(c) == c && effects.MayTouch(c));

    private static bool IsInitializer(MethodDefinition method) => method is { IsConstructor: true, IsStatic: true };

    private bool IsRoot(MethodDefinition method) => sites.CallSitesOf(method).Count == 0;

    private bool IsCalledByHost(MethodDefinition method) =>
        !WebTypes.IsHub(method.DeclaringType, graph.Hierarchy)
        && (WebTypes.IsControllerLike(method.DeclaringType, graph.Hierarchy) || RequestJudge.MayRunInAnyRequest(method, graph.Hierarchy));

    /// <summary>Goes up from changed code to the nearest calls that are alone.</summary>
    /// <returns>Whether it meets a request or a transaction on the way.</returns>
    private bool Visit(MethodDefinition method)
    {
        if (!visited.TryAdd(method, false))
        {
            return visited[method];
        }

        if (servesRequests(method) || IsInitializer(method))
        {
            return visited[method] = !IsInitializer(method);
        }

        if (KindOf(method) is { } kind && IsAlone(method))
        {
            Starts[method] = kind;
            return false;
        }

        foreach (var (caller, at) in sites.CallSitesOf(method))
        {
            var isHeld = EffectAt(method, caller, at).InTransaction || Visit(graph.EntryOf(caller));
            visited[method] |= isHeld;
            if (!isHeld && effects.IsJudged(caller) && effects.Loops.In(caller).Any(l => l.Contains(at)))
            {
                CoarseLoops.Add(caller);
            }
        }

        return visited[method];
    }

    private bool IsAlone(MethodDefinition method)
    {
        if (alone.TryAdd(method, false) && !servesRequests(method))
        {
            alone[method] = sites
                .CallSitesOf(method)
                .All(site =>
                    EffectAt(method, site.Caller, site.At) is { PriorEffect: null, FutureEffect: null } effect
                    && (effect.EndsUnit || IsAlone(graph.EntryOf(site.Caller)))
                );
        }

        return alone[method];
    }

    /// <summary>A delegate may have several targets, and the framework may call back any number of times.</summary>
    private PositionEffect EffectAt(MethodDefinition callee, MethodDefinition caller, int at)
    {
        var call = caller.Body.Instructions[at];
        var isOnce =
            (StateMachines.DrivenBy(callee) is { } machine && StateMachines.IsAsync(machine))
            || (call.IsCall() && graph.Targets(call).Contains(callee));
        return effects.At(caller, at, isOnce ? Progress.InCallee : Progress.Unknown);
    }

    /// <summary>Null where the work outlasts the call in a way that cannot be followed, or the call is never made again.</summary>
    private StartKind? KindOf(MethodDefinition method)
    {
        var returns = method.ReturnType.Unmodified();
        var isTask =
            returns is
            { Namespace: "System.Threading.Tasks", Name: "Task" or "Task`1" or "ValueTask" or "ValueTask`1", IsByReference: false };
        var isLazy =
            returns.Name.Contains("Enumera", StringComparison.Ordinal)
            || graph.World.Resolve<TypeDefinition>(returns)?.IsDelegate() == true;
        var isUnfit =
            !method.HasBody
            || StateMachines.IsMoveNext(method)
            || method.Module.EntryPoint == method
            || method is { IsStatic: true, Name: "Main" or "<Main>$" }
            || method.CallingConvention == MethodCallingConvention.VarArg
            || method.Has("UnmanagedCallersOnlyAttribute");
        var bodies = new[] { graph.BodyOf(method), effects.Update.NewBodies.GetValueOrDefault(method) }.OfType<MethodDefinition>();
        return isUnfit ? null
            : isTask ? StartKind.AsyncCall
            : isLazy || bodies.Any(b => b.Has("AsyncStateMachineAttribute")) ? null
            : StartKind.Call;
    }
}
