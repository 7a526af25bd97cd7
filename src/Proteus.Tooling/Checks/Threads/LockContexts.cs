using Proteus.Tooling.Analysis;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>Follows calls upwards, to tell which locks the callers of a method hold and to name a path on which one is missing.</summary>
internal sealed class LockContexts(Calls calls, HeldLocks held, Forks forks, Contracts contracts, Lazy<ThreadSharing> sharing)
{
    // A lock that is taken further up counts as not held. Paths that long are mostly of calls that cannot happen.
    private const int LongestPath = 8;
    private const int MostCallers = 200;

    private readonly Dictionary<Question, List<Spot>?> paths = [];
    private readonly Dictionary<MethodDefinition, List<(IMemberDefinition Lock, List<Spot> Path)>> above = [];
    private readonly Dictionary<Spot, List<Spot>> invocations = [];
    private readonly ILookup<MethodDefinition, IMemberDefinition> required = (
        from method in calls.Methods
        from contract in Contracts.On(method, Contracts.RequiresLock)
        let key = contracts.LockNamed(method.DeclaringType, contract)
        where key != null
        select (method, key)
    ).ToLookup(r => r.method, r => r.key);
    private readonly HashSet<Spot> beginnings =
    [
        .. forks.Starts,
        .. calls.Methods.SelectMany(calls.To).Where(s => s.Instruction.TakesAddressOfMethod() && (KnownCalls.IsKeptForLater(s.Instruction) || IsSubscribed(s))),
    ];

    public IEnumerable<IMemberDefinition> RequiredBy(MethodDefinition method) => required[method];

    /// <summary>The locks that are held at an instruction, by its own method or on some path to it.</summary>
    public IEnumerable<(IMemberDefinition Lock, List<Spot> Path)> Around(Spot spot) =>
        HeldAt(spot)
            .Select(key => (key, new List<Spot> { spot }))
            .Concat(Above(spot.Method).Select(h => (h.Lock, (List<Spot>)[.. h.Path, spot])));

    /// <summary>A path to the instruction, outermost first, on which the lock is not held; null if there is none.</summary>
    /// <param name="isContract">The lock must be certain, and being the only thread is no excuse.</param>
    /// <param name="staticOf">The class whose static it uses. All of that class's constructors share the static, so they are no excuse.</param>
    public List<Spot>? PathWithout(Spot spot, Hold needed, bool isContract, TypeDefinition? staticOf)
    {
        if (Holds(spot, needed, isContract))
        {
            return null;
        }

        var question = new Question(spot.Method, needed with { Owner = Accesses.Other }, isContract, staticOf, isContract || sharing.Value.FollowsFork(spot));
        return (paths.TryGetValue(question, out var path) ? path : paths[question] = Search(question)) is { } callers ? [.. callers, spot] : null;
    }

    /// <summary>A shortest path from where some thread's work begins.</summary>
    public List<Spot> PathTo(Spot spot, Func<Spot, bool>? prefers = null)
    {
        List<Spot> path = [spot];
        while (
            path.Count < LongestPath
            && (path.Count == 1 || !BeginsWork(path[0]))
            && calls.To(path[0].Method).Where(s => !path.Any(p => p.Method == s.Method)).ToList() is [_, ..] sites
        )
        {
            path.Insert(0, sites.MaxBy(s => (prefers?.Invoke(s) == true, forks.Starts.Contains(s), -calls.To(s.Method).Count)));
        }

        return path;
    }

    private IEnumerable<IMemberDefinition> HeldAt(Spot spot) =>
        held.At(spot, isCertain: false).Select(h => h.Lock).Concat(RequiredBy(spot.Method));

    private List<(IMemberDefinition Lock, List<Spot> Path)> Above(MethodDefinition method)
    {
        if (above.TryGetValue(method, out var found))
        {
            return found;
        }

        found = [];
        var seen = new HashSet<MethodDefinition> { method };
        for (var pending = new Queue<(MethodDefinition Callee, List<Spot> Below)>([(method, [])]); pending.TryDequeue(out var next);)
        {
            foreach (var site in calls.To(next.Callee).Where(s => !BeginsWork(s)))
            {
                found.AddRange(HeldAt(site).Select(key => (key, (List<Spot>)[site, .. next.Below])));
                found.AddRange(InvocationsOf(site).SelectMany(call => HeldAt(call).Select(key => (key, (List<Spot>)[call, .. next.Below]))));
                if (seen.Count < MostCallers && next.Below.Count + 2 < LongestPath && seen.Add(site.Method))
                {
                    pending.Enqueue((site.Method, [site, .. next.Below]));
                }
            }
        }

        return above[method] = [.. found.DistinctBy(h => (h.Lock, h.Path[0].Method))];
    }

    /// <summary>A delegate is kept if it goes to an event, or if a constructor gives it to other code of the program's.</summary>
    private static bool IsSubscribed(Spot load) =>
        load.Method.Body.Instructions.Skip(load.At + 2).FirstOrDefault(i => i.IsCall())?.Operand is MethodReference taker
        && World.Of(load.Method)!.Find(taker) is { } own
        && !own.DeclaringType.IsDelegate()
        && (load.Method.IsConstructor || own.IsAddOn);

    /// <summary>An object under construction, or a class that is being initialized, has one thread.</summary>
    private static bool IsInitial(Spot site, MethodDefinition callee, TypeDefinition? staticOf) =>
        site.Method.IsConstructor
        && site.Method.DeclaringType == callee.DeclaringType
        && site.Method.IsStatic == callee.IsStatic
        && (
            callee.IsStatic
            || (staticOf != site.Method.DeclaringType && (!site.Instruction.IsCall() || Accesses.OwnerOf(site.Method, site.At, 0) == 0))
        );

    private static bool IsSame(IMemberDefinition a, IMemberDefinition b) =>
        a == b || (a is TypeDefinition x && b is TypeDefinition y && (x.BaseType?.Resolve() == y || y.BaseType?.Resolve() == x));

    /// <summary>What runs there has none of this thread's locks.</summary>
    public bool BeginsWork(Spot site) => beginnings.Contains(site);

    private bool Holds(Spot spot, Hold needed, bool isContract) =>
        held.At(spot, isContract)
            .Any(h =>
                IsSame(h.Lock, needed.Lock)
                && (needed.IsShared || !h.IsShared)
                && (h.Owner == needed.Owner || h.Owner < 0 || needed.Owner < 0)
            )
        || RequiredBy(spot.Method).Any(l => IsSame(l, needed.Lock))
        || (InvocationsOf(spot) is [_, ..] inHelper && inHelper.All(call => Holds(call, needed with { Owner = Accesses.Other }, isContract)));

    private List<Spot> InvocationsOf(Spot site) =>
        !site.Instruction.TakesAddressOfMethod() ? []
        : invocations.TryGetValue(site, out var known) ? known
        : invocations[site] = LazyValues.InvocationsOf(site);

    /// <summary>
    /// For a helper object that the lock's own class makes and does not keep: the place where it is made. Like a lambda, it is
    /// taken to be called back from there, and not from every call of its interfaces.
    /// </summary>
    private List<Spot>? MakersOf(MethodDefinition method, IMemberDefinition key) =>
        method is { HasThis: true, IsConstructor: false, DeclaringType: { IsValueType: false } type }
        && !Names.IsGenerated(type)
        && Concurrency.Home(type) != Concurrency.Home(key)
        && type.Constructors().SelectMany(calls.To).ToList() is [var made]
        && Concurrency.Home(made.Method) == Concurrency.Home(key)
        && !Concurrency.Home(key).Fields.SelectMany(f => f.FieldType.Parts()).Any(t => t.Name == type.Name)
        && Contracts.InSource(made.Method).All(m => !m.ReturnType.Parts().Any(t => t.Name == type.Name))
            ? [made]
            : null;

    private List<Spot>? Search(Question question)
    {
        var (start, needed, isContract, staticOf, anyCaller) = question;
        var seen = new HashSet<(MethodDefinition, bool)> { (start, false) };
        var pending = new Queue<(MethodDefinition Method, List<Spot> Below, bool AnyCaller, bool IsLazy)>([(start, [], anyCaller, false)]);
        while (pending.TryDequeue(out var next))
        {
            var sites = (isContract ? null : MakersOf(next.Method, needed.Lock)) ?? calls.To(next.Method);
            if (sites.Count == 0 || (isContract && next.Method is { IsPublic: true, DeclaringType.IsPublic: true }))
            {
                return next.Below;
            }

            foreach (var site in sites)
            {
                var isLazy = next.IsLazy || site.Instruction.TakesAddressOfMethod() || LazyValues.AreMadeBy(next.Method);
                var fate = isLazy ? LazyValues.FateOf(site) : Fate.Used;
                if (BeginsWork(site) || fate == Fate.Stored)
                {
                    return [site, .. next.Below];
                }

                var isReturned = fate == Fate.Returned;
                if (
                    (isReturned || !(IsInitial(site, next.Method, staticOf) || Holds(site, needed, isContract)))
                    && (next.AnyCaller || sharing.Value.IsConcurrent(site))
                    && seen.Add((site.Method, isReturned))
                )
                {
                    pending.Enqueue((site.Method, [site, .. next.Below], next.AnyCaller || sharing.Value.FollowsFork(site), isReturned));
                }
            }
        }

        return null;
    }

    /// <param name="AnyCaller">A caller counts even if it runs before any other thread does.</param>
    private sealed record Question(MethodDefinition Method, Hold Needed, bool IsContract, TypeDefinition? StaticOf, bool AnyCaller);
}
