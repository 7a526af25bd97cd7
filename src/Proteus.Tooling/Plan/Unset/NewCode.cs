using Proteus.Tooling.Analysis;
using Proteus.Tooling.Checks;
using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>The new release's calls, and what a process that has been running will have done of them.</summary>
internal sealed class NewCode
{
    private readonly Shapes shapes;
    private readonly IReadOnlySet<FieldDefinition> inherited;
    private readonly StartupCode startup;
    private readonly ServiceLoops loops;
    private readonly Dictionary<MethodDefinition, bool> past = [];
    private readonly Dictionary<MethodDefinition, List<Spot>> sites = [];

    /// <param name="inherited">The fields that earlier updates added and left unset.</param>
    public NewCode(Shapes shapes, IReadOnlySet<FieldDefinition> inherited)
    {
        this.inherited = inherited;
        this.shapes = shapes;
        Graph = new CallGraph(shapes.Matching.New, shapes.Affected, [], _ => false);
        Calls = new Calls(Graph);
        startup = new StartupCode(Graph, [], type => Matching.OldOf(type) != null);
        loops = new ServiceLoops(Graph);
    }

    public CallGraph Graph { get; }

    public Calls Calls { get; }

    public Matching Matching => shapes.Matching;

    public bool IsAdded(FieldDefinition field) => Matching.OldOf(field) == null || inherited.Contains(field);

    /// <summary>The methods that a call may run. The graph goes by names alone, and so lists their overloads too.</summary>
    public IEnumerable<MethodDefinition> Targets(Instruction call) => Graph.Targets(call).Where(m => Fits(call, m));

    /// <summary>Its calls, and the places that make a delegate of it.</summary>
    public List<Spot> SitesOf(MethodDefinition method)
    {
        if (!sites.TryGetValue(method, out var found))
        {
            found = Calls.To(method).FindAll(site => Calls.Starters.ContainsKey(method) || Fits(site.Instruction, method));
            sites[method] = found;
        }

        return found;
    }

    /// <summary>The method of the old release that it continues, whatever its signature has become.</summary>
    public MethodDefinition? OldOf(MethodDefinition method)
    {
        var source = Calls.Starters.GetValueOrDefault(method, method);
        return Matching.OldOf(source) ?? Matching.Predecessors.GetValueOrDefault(source);
    }

    public bool HasRunForGood(MethodDefinition method) =>
        startup.HasRunForGood(method) || (method.Has("ModuleInitializerAttribute") && OldOf(method) != null);

    /// <summary>Something that the program's code does not show may call it: the framework, or reflection.</summary>
    public bool IsCalledFromOutside(MethodDefinition method)
    {
        if (Calls.Starters.ContainsKey(method))
        {
            return false;
        }

        if (method == method.Module.EntryPoint || method is { IsConstructor: true, IsStatic: true })
        {
            return true;
        }

        if (method.IsVirtual && ImplementsFramework(method))
        {
            return true;
        }

        var isMarked = method.CustomAttributes.Any(a => !IsCompilers(a.AttributeType));
        var isMadeByReflection = !method.IsStatic && method.DeclaringType.Constructors().All(c => SitesOf(c).Count == 0);
        var isExposed = method.IsPublic
            && (Names.Outermost(method.DeclaringType).IsPublic || isMadeByReflection)
            && !shapes.Baseline.Packages.Contains(method.AssemblyName());
        return SitesOf(method).Count == 0 && (isMarked || isExposed || method.IsConstructor);
    }

    /// <summary>Whether a process that had started on the new release could have run it by now.</summary>
    public bool MayHaveRun(MethodDefinition method)
    {
        if (!past.TryGetValue(method, out var result))
        {
            result = Reaching([method]).Any(m => IsCalledFromOutside(m) && HasBeenThere(m));
            past[method] = result;
        }

        return result;
    }

    /// <summary>The methods, and all that call them or make delegates of them, however indirectly.</summary>
    public HashSet<MethodDefinition> Reaching(IEnumerable<MethodDefinition> methods)
    {
        var found = methods.ToHashSet();
        var pending = new Stack<MethodDefinition>(found);
        while (pending.TryPop(out var next))
        {
            foreach (var site in SitesOf(next))
            {
                if (found.Add(site.Method))
                {
                    pending.Push(site.Method);
                }
            }
        }

        return found;
    }

    /// <summary>Where a call that began on the old release may go on, having left the code before it behind.</summary>
    public IEnumerable<int> PlacesUnderWay(MethodDefinition method)
    {
        if (OldOf(method) == null)
        {
            return [];
        }

        if (!HasRunForGood(method))
        {
            return loops.In(method).Select(l => l.Header);
        }

        var control = ControlFlow.Of(method);
        var places = control.Loops.Select(l => l.Header).ToList();
        places.AddRange(control.Suspensions.TakeLast(1).Select(s => s.Resume));
        foreach (var (at, instruction) in control.Flow.Code.Index())
        {
            if (instruction is { Operand: MethodReference call, Next: not null } && KnownCalls.WaitsForShutdown(call))
            {
                places.Add(at + 1);
            }
        }

        return places;
    }

    /// <summary>Whether a service loop comes after the instruction, which is therefore not run again.</summary>
    public bool PrecedesServiceLoop(Spot spot)
    {
        var control = ControlFlow.Of(spot.Method);
        var serving = loops.In(spot.Method);
        return serving.Count > 0
            && !serving.Any(l => l.Contains(spot.At))
            && control.After([spot.At]).Overlaps(serving.Select(l => l.Header));
    }

    /// <summary>Whether the delegate that an instruction makes may be called long after its maker has returned.</summary>
    public bool IsKept(Spot load)
    {
        var method = load.Method;
        var sources = Sources.Of(method);
        var takers = sources.UsersOf(load.At + 1).Select(at => new Spot(method, at)).ToList();
        return takers.Count == 0 || takers.Any(taker => !RunsAtOnce(taker, load.At + 1));
    }

    /// <summary>Whether the callee may run after the update although its caller ran before it, or will not run at all.</summary>
    public bool OutlivesCaller(MethodDefinition callee, Spot site)
    {
        var users = Sources.Of(site.Method).UsersOf(site.Instruction.IsCall() ? site.At : site.At + 1);
        var takers = users.Select(at => site.Method.Body.Instructions[at]).ToList();
        if (site.Instruction.TakesAddressOfMethod())
        {
            var isMade = OldOf(callee) != null || HasRunForGood(site.Method);
            return isMade && (IsKept(site) || takers.Any(Forks));
        }

        // An async call that nothing waits for goes on by itself.
        return OldOf(callee) != null
            && StateMachines.MachineOf(callee) is { } machine
            && StateMachines.IsAsync(machine)
            && !StateMachines.IsIterator(machine)
            && !takers.Any(t => t.IsCall() || t.OpCode.Code == Code.Ret)
            && !IsKeptForAwait(site);
    }

    private static bool Fits(Instruction call, MethodDefinition target) =>
        call.Operand is MethodReference named
        && named.HasThis == target.HasThis
        && named.Parameters.Count == target.Parameters.Count
        && named.Parameters.Zip(target.Parameters).All(p =>
            p.First.ParameterType.ContainsGenericParameter
            || p.Second.ParameterType.ContainsGenericParameter
            || p.First.ParameterType.Name == p.Second.ParameterType.Name);

    /// <summary>A value task is awaited through the address of a local.</summary>
    private static bool IsKeptForAwait(Spot call) =>
        call.Instruction.Next is { } store
        && store.Kind() == Code.Stloc
        && store.Next.Kind() == Code.Ldloca
        && store.Next.Local() == store.Local();

    private static bool Forks(Instruction taker) =>
        taker.Operand is MethodReference call
        && call.DeclaringType.Namespace.StartsWith("System.Threading", StringComparison.Ordinal)
        && call.DeclaringType.Name != "Parallel";

    private static bool IsCompilers(TypeReference attribute) =>
        attribute.Name != "ModuleInitializerAttribute"
        && (attribute.Namespace == "System.Runtime.CompilerServices"
            || attribute.Namespace.StartsWith("System.Diagnostics", StringComparison.Ordinal));

    /// <summary>The taker starts the delegate, and does not keep it for later calls.</summary>
    private bool RunsAtOnce(Spot taker, int made)
    {
        if (taker.Instruction.Operand is not MethodReference call)
        {
            // The compiler caches a delegate in a field of its own, and tests that.
            return taker.Instruction.OpCode.FlowControl == FlowControl.Cond_Branch
                || (taker.Instruction.Operand is FieldReference cache && Names.IsNumbered(cache.Name));
        }

        if (Matching.New.Find(call) is not { HasBody: true } own)
        {
            return call.Name is "Invoke" or "Run" or "StartNew"
                || call.DeclaringType.Name is "Thread" or "Parallel" or "Array" or "Enumerable"
                || (call.DeclaringType.Namespace.StartsWith("System.Collections", StringComparison.Ordinal)
                    && call.Name is "ForEach" or "Find" or "FindAll" or "Exists" or "RemoveAll" or "Sort" or "GetOrAdd");
        }

        var flow = Flow.Of(own);
        var first = taker.Instruction.OpCode.Code == Code.Newobj ? 1 : 0;
        var arguments = Enumerable.Range(0, taker.Instruction.Pops(taker.Method))
            .Where(n => Sources.Of(taker.Method).Of(taker.At, n).Contains(made))
            .Select(n => (int?)(n + first))
            .ToList();
        return !own.IsVirtual
            && Enumerable.Range(0, flow.Code.Length)
                .Where(at => arguments.Contains(flow.Code[at].Argument()))
                .SelectMany(flow.Consumers)
                .All(use => use.Operand == 0 && flow.Code[use.User].Operand is MethodReference { Name: "Invoke" });
    }

    private bool HasBeenThere(MethodDefinition root) =>
        OldOf(root) != null || (root.IsVirtual && Matching.OldOf(root.DeclaringType) != null);

    private bool ImplementsFramework(MethodDefinition method)
    {
        var name = method.Name[(method.Name.LastIndexOf('.') + 1)..];
        return Graph.Hierarchy.Supertypes(method.DeclaringType).Any(a =>
            (World.Of(a.Type) == null || !shapes.Affected.Contains(a.Type.AssemblyName()))
            && a.Type.Methods.Any(m => m.IsVirtual && m.Name == name));
    }
}
