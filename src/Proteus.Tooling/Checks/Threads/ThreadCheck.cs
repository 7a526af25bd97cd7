using Proteus.Tooling.Analysis;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>What the analysis says of one location.</summary>
/// <param name="Guard">The lock that is declared or inferred for it, or <see cref="Atomic"/> if every access is.</param>
internal sealed record LocationReport(string Name, bool IsShared, string? Guard, string? File, int? Line)
{
    public const string Atomic = "atomic";
}

/// <summary>Finds the shared locations and the lock that guards each, and reports the accesses that lack it.</summary>
internal sealed class ThreadCheck
{
    private readonly CallGraph graph;
    private readonly Calls calls;
    private readonly Accesses accesses;
    private readonly HeldLocks held;
    private readonly Forks forks;
    private readonly Lazy<ThreadSharing> sharing;
    private readonly LockContexts contexts;
    private readonly Singletons singletons;

    public ThreadCheck(CallGraph graph, Contracts contracts)
    {
        this.graph = graph;
        calls = new Calls(graph);
        accesses = new Accesses(graph.World, calls.Methods);
        held = new HeldLocks(graph.World, accesses, calls);
        forks = new Forks(graph, calls);
        sharing = new(() => new ThreadSharing(graph, calls, forks));
        contexts = new LockContexts(calls, held, forks, contracts, sharing);
        singletons = new Singletons(graph.World, calls);
    }

    private ThreadSharing Sharing => sharing.Value;

    private ILookup<Location, (Access Child, Access Future)> OnOneObject =>
        field ??= forks.All.SelectMany(f => ThreadSharing.MeetingOnOneObject(f, accesses, graph)).ToLookup(p => p.Child.Location);

    public IEnumerable<LocationReport> Locations() =>
        from uses in UsesOf(accesses.Fields)
        let location = uses[0].Location
        where uses.Any(a => a.Writes) || (location is { IsContents: false, Field.IsInitOnly: false } && !accesses.Of(location.Field).Any(a => a.Location.Part != null))
        where !(location is { IsContents: false, Part: null } && accesses.Of(location.Field).Any(a => a.Location.Part != null) && !IsShared(uses))
        let guard = DeclaredGuard(location) ?? InferGuard(uses)?.Lock
        let place = uses[0].Spot.Place
        select new LocationReport(location.Name, IsShared(uses), guard != null ? Hold.NameOf(guard) : uses.All(a => a.IsAtomic) ? LocationReport.Atomic : null, place.File, place.Line);

    /// <param name="fields">The locations to look at; null for all.</param>
    public IEnumerable<Finding> Run(Func<FieldDefinition, bool>? fields) =>
        UsesOf(accesses.Fields.Where(fields ?? (_ => true)).Where(MayMatter))
            .SelectMany(Judge)
            .Concat(calls.Methods.SelectMany(BrokenRequirements))
            .Concat(calls.Methods.SelectMany(PointsUnderLock));

    private static Trail TrailOf(string label, List<Spot> path) => new(label, [.. path.Select(s => s.Place).GroupBy(p => p.Member).Select(g => g.Last())]);

    private static bool Conflict(Access a, Access b) => (a.Writes || b.Writes) && !(a.IsAtomic && b.IsAtomic);

    private static TypeDefinition Home(IMemberDefinition member) => Names.Outermost(member as TypeDefinition ?? member.DeclaringType);

    private IEnumerable<List<Access>> UsesOf(IEnumerable<FieldDefinition> fields) => fields.SelectMany(f => accesses.Of(f).GroupBy(a => a.Location)).Select(g => g.ToList());

    private bool IsShared(List<Access> uses) => uses[0].Location.IsCaptured && !singletons.Has(uses[0].Location.Field.DeclaringType) ? OnOneObject.Contains(uses[0].Location) : Sharing.IsShared(uses);

    /// <summary>Most fields can have no finding, and reading their accesses is most of the work.</summary>
    private bool MayMatter(FieldDefinition field) =>
        field.IsStatic
        || new Location(field).IsCaptured
        || Contracts.On(field, Contracts.GuardedBy).Any()
        || held.Taken.Any(l => IsRelated(l, field))
        || HasIdleLock(field.DeclaringType)
        || forks.All.Any(f => Home(f.Method) == Home(field))
        || singletons.Has(field.DeclaringType);

    /// <summary>A lock of some other class that happens to be held says nothing of how this one is meant to be used.</summary>
    private bool IsRelated(IMemberDefinition key, FieldDefinition field) =>
        (key as TypeDefinition ?? key.DeclaringType) is var owner && World.Of(owner) != null && (Home(key) == Home(field) || graph.Hierarchy.Is(field.DeclaringType, owner) || graph.Hierarchy.Is(owner, field.DeclaringType));

    /// <summary>The class has an object that is good for nothing but locking, and that nothing locks.</summary>
    private bool HasIdleLock(TypeDefinition type) => IdleLockOf(type) != null;

    private FieldDefinition? IdleLockOf(TypeDefinition type) =>
        type.Fields.FirstOrDefault(f =>
            (LockCalls.IsLock(f.FieldType) ? f.FieldType.Name != "WaitHandle" : f.FieldType.MetadataType == MetadataType.Object && accesses.ValuesOf(f).Any(v => v.OpCode.Code == Code.Newobj && ((MethodReference)v.Operand).DeclaringType.Name == "Object"))
            && !held.Taken.Contains(f)
            && accesses.UsesOf(f).All(u => u.Method.IsConstructor || Flow.Of(u.Method).Consumers(u.At).All(c => u.Method.Body.Instructions[c.User] is { OpCode.Code: Code.Pop } or { Operand: MethodReference { Name: "Dispose" } } || u.Method.Body.Instructions[c.User].Kind() is Code.Brtrue or Code.Brfalse or Code.Stloc))
        );

    private IMemberDefinition? DeclaredGuard(Location location) =>
        Contracts.On(location.Field, Contracts.GuardedBy).Select(a => contexts.Named(location.Field.DeclaringType, a)).FirstOrDefault();

    private List<Spot>? PathWithout(Access access, IMemberDefinition key, bool isContract = false, bool? isShared = null) =>
        contexts.PathWithout(access.Spot, new Hold(key, isShared ?? (!access.Writes || access.IsAtomic), isContract && key.DeclaringType == access.Location.Field.DeclaringType ? access.Owner : Accesses.Other), isContract);

    /// <summary>The related lock under which most accesses lie.</summary>
    private (IMemberDefinition Lock, List<Access> Guarded)? InferGuard(List<Access> uses)
    {
        var candidates = held.Taken.Where(l => IsRelated(l, uses[0].Location.Field)).ToList();
        bool IsUnder(Access access, IMemberDefinition key) => contexts.Around(access.Spot).Any(h => h.Lock == key) && PathWithout(access, key, isShared: true) == null;
        return candidates.Select(l => (Lock: l, Guarded: uses.FindAll(a => IsUnder(a, l)))).Where(g => g.Guarded.Count > 0).OrderByDescending(g => g.Guarded.Count).Cast<(IMemberDefinition, List<Access>)?>().FirstOrDefault();
    }

    private IEnumerable<Finding> Judge(List<Access> uses)
    {
        var location = uses[0].Location;
        if (DeclaredGuard(location) is { } declared)
        {
            return uses.Where(a => !(location is { IsContents: false, Part: null, Field.IsInitOnly: true }) || !uses.Any(u => u.Writes) && !accesses.Of(location.Field).Any(o => o.Location != location) && location.Field != declared)
                .Select(a => Unguarded(Problem.GuardBroken, a, declared, PathWithout(a, declared, isContract: true), uses.Find(g => g != a && PathWithout(g, declared, isContract: true) == null)))
                .OfType<Finding>()
                .DistinctBy(f => f.Spot.Method);
        }

        return !uses.Any(a => a.Writes) || uses.All(a => a.IsAtomic) ? []
            : InferGuard(uses) is var (key, guarded) ? Unguarded(uses, key, guarded)
            : Race(uses) is { } race ? [race]
            : [];
    }

    private IEnumerable<Finding> Unguarded(List<Access> uses, IMemberDefinition key, List<Access> guarded)
    {
        // A lock that few accesses hold is there for something else.
        int Methods(IEnumerable<Access> some) => some.Select(a => a.Spot.Method).Distinct().Count();
        var bare = uses.Except(guarded).Where(a => Sharing.IsConcurrent(a.Spot) && !a.IsAtomic).ToList();
        if (Methods(guarded) < Methods(bare) && Methods(guarded.Where(a => a.Writes)) <= Methods(bare.Where(a => a.Writes)) - 1)
        {
            return [];
        }

        bool ShareLock(Access a, Access b) => contexts.Around(a.Spot).Select(h => h.Lock).Distinct().Any(l => PathWithout(a, l) == null && PathWithout(b, l) == null);
        bool IsRechecked(Access access) => !access.Writes && !access.Location.IsContents && guarded.Any(g => g.Spot.Method == access.Spot.Method && g.Spot.At > access.Spot.At && !g.Writes);
        return uses.Where(a => !a.IsAtomic && !IsRechecked(a) && Sharing.IsConcurrent(a.Spot))
            .OrderByDescending(a => a.Writes)
            .Select(a => (Access: a, Path: PathWithout(a, key)))
            .Where(u => u.Path != null)
            .Select(u => guarded.OrderByDescending(g => g.Writes).FirstOrDefault(g => Conflict(u.Access, g) && !ShareLock(u.Access, g)) is { } other ? Unguarded(Problem.Unguarded, u.Access, key, u.Path, other) : null)
            .OfType<Finding>()
            .DistinctBy(f => f.Spot.Method);
    }

    private Finding? Unguarded(Problem problem, Access access, IMemberDefinition key, List<Spot>? path, Access? other)
    {
        var (name, guard) = (access.Location.Name, Hold.NameOf(key));
        var lack = path != null && access.Writes && PathWithout(access, key, problem == Problem.GuardBroken, isShared: true) == null ? $"holding {guard} only for reading" : $"without {guard}";
        return path == null ? null
            : new Finding(problem, access.Spot, name, $"It {access.Verb} {name} {lack}, {(problem == Problem.GuardBroken ? "which is declared to guard it" : $"under which {Names.Of(other!.Spot.Method)} {other.Verb} it")}.")
            {
                Trails = [TrailOf($"{access.Verb} it {lack}", path), .. other == null ? [] : new[] { TrailOf($"{other.Verb} it with the lock", contexts.PathTo(other.Spot)) }],
            };
    }

    /// <summary>Shared with no lock at all. Since all objects of a class count as one, it is reported only where they must be one.</summary>
    private Finding? Race(List<Access> uses)
    {
        var field = uses[0].Location.Field;
        var idle = IdleLockOf(field.DeclaringType);
        var pairs = OnOneObject[uses[0].Location].AsEnumerable();
        if (idle != null || field.IsStatic || singletons.Has(field.DeclaringType))
        {
            var distinct = uses.Where(a => Sharing.IsConcurrent(a.Spot)).DistinctBy(a => (a.Spot.Method, a.Writes, a.IsAtomic, held.At(a.Spot, false).Any(), a.Spot.Method.Module.EntryPoint == a.Spot.Method ? a.Spot.At : 0)).ToList();
            pairs = pairs.Concat(distinct.SelectMany(a => distinct.Where(b => idle != null || Sharing.Meet(a, b)).Select(b => (a, b))));
        }

        bool IsGuarded(Access a, Access b) => contexts.Around(a.Spot).Select(h => h.Lock).Distinct().Any(l => PathWithout(a, l) == null && PathWithout(b, l) == null);
        bool IsLive(Access access) => contexts.PathWithout(access.Spot, new Hold(field), isContract: false) != null;
        if (pairs.Where(p => Conflict(p.Item1, p.Item2) && !IsGuarded(p.Item1, p.Item2) && IsLive(p.Item1) && IsLive(p.Item2)).Cast<(Access, Access)?>().FirstOrDefault() is not var (first, second))
        {
            return null;
        }

        (first, second) = first.Writes ? (first, second) : (second, first);
        var other = first.Spot.Method == second.Spot.Method ? $"another thread {second.Verb} it in the same method" : $"{Names.Of(second.Spot.Method)} {second.Verb} it on another thread";
        var name = first.Location.Name;
        return new Finding(Problem.Race, first.Spot, name, $"It writes {name} while {other}, and no lock is held by both.{(idle == null ? "" : $" Nothing takes {Names.Of(idle)}.")}")
        {
            Trails = [TrailOf("writes it", contexts.PathTo(first.Spot, Sharing.IsConcurrent)), TrailOf($"{second.Verb} it", contexts.PathTo(second.Spot, Sharing.IsConcurrent))],
        };
    }

    private IEnumerable<Finding> BrokenRequirements(MethodDefinition callee) =>
        from key in contexts.RequiredBy(callee)
        from site in calls.To(callee)
        where !(site.Method.IsConstructor && site.Method.DeclaringType == callee.DeclaringType && !forks.Starts.Contains(site))
        let owner = site.Instruction.IsCall() && callee.HasThis && key.DeclaringType == callee.DeclaringType ? Accesses.OwnerOf(site.Method, site.At, 0) : Accesses.Other
        let path = contexts.BeginsWork(site) ? [site] : contexts.PathWithout(site, new Hold(key, IsShared: true, owner), isContract: true)
        where path != null
        select new Finding(Problem.LockRequired, site, Names.Of(callee), $"It {(contexts.BeginsWork(site) ? "starts" : "calls")} {Names.Of(callee)} without {Hold.NameOf(key)}, which that method requires.")
        {
            Trails = [TrailOf("calls it without the lock", path)],
        };

    private IEnumerable<Finding> PointsUnderLock(MethodDefinition method) =>
        from point in method.Body.Instructions.Index()
        where Markers.IsPoint(point.Item)
        from around in contexts.Around(new Spot(method, point.Index)).DistinctBy(h => h.Lock)
        select new Finding(Problem.PointUnderLock, new Spot(method, point.Index), Hold.NameOf(around.Lock), $"It reaches an update point with {Hold.NameOf(around.Lock)} held, so a thread that waits there stops all who need the lock.")
        {
            Trails = [TrailOf("holds the lock", around.Path)],
        };
}
