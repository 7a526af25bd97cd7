namespace Proteus.Tooling.Analysis;

internal enum SiteKind
{
    UpdatePoint,
    ServiceLoop,
}

/// <summary>A place where a program can be expected to be when an update comes.</summary>
/// <param name="At">The update point, or an instruction at which the loop waits.</param>
internal sealed record Site(SiteKind Kind, MethodDefinition Method, int At, bool IsAwait)
{
    public Progress Progress => IsAwait ? Progress.Suspended : Progress.InCallee;
}

/// <summary>One frame of a stack that may hold a site.</summary>
/// <param name="InUnit">It is part of the site's unit of work.</param>
internal sealed record SiteFrame(MethodDefinition Method, int At, Progress Progress, bool InUnit, bool UnderTransaction);

/// <summary>Finds a program's sites, and the frames that may be below each.</summary>
internal sealed class Sites(CallGraph graph, ServiceLoops loops)
{
    private readonly Dictionary<MethodDefinition, List<(MethodDefinition, int)>> callSites = [];
    private readonly Dictionary<MethodDefinition, bool> underTransaction = [];

    public IEnumerable<Site> All =>
        graph.Types.Where(t => t.AssemblyName() != Markers.ApiAssembly).SelectMany(t => t.Methods).Where(m => m.HasBody).SelectMany(In);

    /// <summary>The site's own frame and its callers', each once. A method's effects are those of all its contexts, and no context's reach another's.</summary>
    /// <remarks>A loop's turn is its whole unit, and a library has too many loops to follow each one's callers. An update judges the real ones.</remarks>
    public List<SiteFrame> FramesOf(Site site)
    {
        var under = site.Kind == SiteKind.UpdatePoint && IsUnderTransaction(site.Method);
        var frames = new List<SiteFrame> { new(site.Method, site.At, site.Progress, true, under) };
        var seen = new HashSet<(MethodDefinition, int, bool)>();
        for (var i = 0; site.Kind == SiteKind.UpdatePoint && i < frames.Count; i++)
        {
            var frame = frames[i];
            var goesOn =
                frame.InUnit
                && (
                    frame.UnderTransaction
                    || !(HoldsTransaction(frame.Method, frame.At) || loops.In(frame.Method).Any(l => l.Contains(frame.At)))
                );
            foreach (var (caller, at) in CallSitesOf(frame.Method).Where(c => seen.Add((c.Item1, c.Item2, goesOn))))
            {
                // The framework may call back any number of times, except to drive an async method.
                var call = caller.Body.Instructions[at];
                var isOnce =
                    StateMachines.IsMoveNext(frame.Method)
                    || (call.IsCall() && (graph.Callee(call) != null || ((MethodReference)call.Operand).Name == "Invoke"));
                frames.Add(
                    new SiteFrame(
                        caller,
                        at,
                        isOnce ? Progress.InCallee : Progress.Unknown,
                        goesOn,
                        goesOn && under && IsUnderTransaction(caller)
                    )
                );
            }
        }

        return frames;
    }

    private static bool HoldsTransaction(MethodDefinition method, int at) => Markers.TransactionsIn(method).Any(t => t.Body.Contains(at));

    private IEnumerable<Site> In(MethodDefinition method)
    {
        var code = method.Body.Instructions;
        var points = code.Index()
            .Where(i => Markers.IsPoint(i.Item))
            .Select(i => new Site(SiteKind.UpdatePoint, method, i.Index, false))
            .ToList();
        var found = loops.In(method);
        return points.Concat(
            found
                .Where(l =>
                    !points.Any(p => l.Contains(p.At)) && !l.Body.Any(i => code[i].Operand is MethodReference m && Markers.IsTurn(m))
                )
                .Select(loop =>
                {
                    var own = loop.Body.Where(i => found.First(l => l.Contains(i)) == loop).Order().ToList();
                    var awaits = ControlFlow
                        .Of(method)
                        .Suspensions.Where(s => s.State >= 0 && own.Contains(s.Exit))
                        .Select(s => s.Exit)
                        .ToList();
                    var waits = awaits.Concat(own.Where(i => loops.Waits(code[i]))).ToList();
                    return waits.Count == 0 ? null : new Site(SiteKind.ServiceLoop, method, waits[0], awaits.Count > 0);
                })
                .OfType<Site>()
        );
    }

    /// <summary>Whether some chain of callers has a transaction open.</summary>
    private bool IsUnderTransaction(MethodDefinition method)
    {
        if (!underTransaction.TryGetValue(method, out var result))
        {
            var seen = new HashSet<MethodDefinition> { method };
            for (var pending = new Queue<MethodDefinition>(seen); !result && pending.TryDequeue(out var next);)
            {
                result = CallSitesOf(next).Any(c => underTransaction.GetValueOrDefault(c.Item1) || HoldsTransaction(c.Item1, c.Item2));
                CallSitesOf(next)
                    .Select(c => c.Item1)
                    .Where(m => !underTransaction.ContainsKey(m) && seen.Add(m))
                    .ToList()
                    .ForEach(pending.Enqueue);
            }

            seen.Where(m => !result || m == method).ToList().ForEach(m => underTransaction[m] = result);
        }

        return result;
    }

    /// <summary>Direct, virtual and delegate calls, and the framework's calls back.</summary>
    public List<(MethodDefinition Caller, int At)> CallSitesOf(MethodDefinition method)
    {
        if (!callSites.TryGetValue(method, out var sites))
        {
            var names = new HashSet<object> { method };
            var callers = new HashSet<MethodDefinition>();
            for (var pending = new Stack<object>(names); pending.TryPop(out var node);)
            {
                foreach (var user in graph.CallersOf(node, throughTransactions: true))
                {
                    if (user is MethodDefinition caller)
                    {
                        callers.Add(graph.BodyOf(caller));
                    }
                    else if (names.Add(user))
                    {
                        pending.Push(user);
                    }
                }
            }

            sites = callSites[method] = [
                .. callers.SelectMany(c =>
                    c.Body.Instructions.Index().Where(i => graph.Runs(i.Item).Any(names.Contains)).Select(i => (c, i.Index))
                ),
            ];
        }

        return sites;
    }
}
