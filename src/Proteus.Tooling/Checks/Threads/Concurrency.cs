using Proteus.Tooling.Analysis;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>What the checks of threads all start from: a program's accesses, locks and forks.</summary>
internal sealed class Concurrency
{
    private readonly Lazy<ThreadSharing> sharing;

    public Concurrency(CallGraph graph, Contracts contracts)
    {
        Graph = graph;
        Calls = new Calls(graph);
        Accesses = new Accesses(graph.World, Calls.Methods);
        Held = new HeldLocks(graph.World, Accesses, Calls);
        Forks = new Forks(graph, Calls);
        sharing = new(() => new ThreadSharing(graph, Calls, Forks));
        Contexts = new LockContexts(Calls, Held, Forks, contracts, sharing);
        Singletons = new Singletons(graph.World, Calls);
    }

    public CallGraph Graph { get; }

    public Calls Calls { get; }

    public Accesses Accesses { get; }

    public HeldLocks Held { get; }

    public Forks Forks { get; }

    public LockContexts Contexts { get; }

    public Singletons Singletons { get; }

    public ThreadSharing Sharing => sharing.Value;

    /// <summary>The accesses that meet on a fork's own closure or on its <c>this</c>.</summary>
    public ILookup<Location, (Access Child, Access Future)> OnOneObject =>
        field ??= Forks
            .All.Where(f => !f.TakesTurns)
            .SelectMany(f => ThreadSharing.MeetingOnOneObject(f, Accesses, Held, Graph))
            .ToLookup(p => p.Child.Location);

    /// <summary>A word that is written atomically can be read in any way.</summary>
    private static bool Conflict(Access a, Access b) =>
        (a.Writes || b.Writes)
        && !(a.IsAtomic && b.IsAtomic)
        && !(a.Location.IsWord && (a.IsAtomic || !a.Writes) && (b.IsAtomic || !b.Writes));

    public static TypeDefinition Home(IMemberDefinition member) => Names.Outermost(member as TypeDefinition ?? member.DeclaringType);

    /// <summary>An async method and its state machine are one step.</summary>
    public static Trail TrailOf(string label, List<Spot> path) =>
        new(
            label,
            [.. path.Where((s, n) => n + 1 == path.Count || StateMachines.MoveNextOf(s.Method) != path[n + 1].Method).Select(s => s.Place)]
        );

    /// <summary>A path to the access on which the lock is not held as it needs; null if there is none.</summary>
    /// <param name="isShared">Whether holding it for reading will do. By default it does for a read.</param>
    public List<Spot>? PathWithout(Access access, IMemberDefinition key, bool isContract = false, bool? isShared = null)
    {
        var owner = isContract && key.DeclaringType == access.Location.Field.DeclaringType ? access.Owner : Accesses.Other;
        return Contexts.PathWithout(
            access.Spot,
            new Hold(key, isShared ?? (!access.Writes || access.IsAtomic), owner),
            isContract,
            access.Location.Field.IsStatic ? access.Location.Field.DeclaringType : null
        );
    }

    /// <summary>Whether concurrent code reaches it other than through a constructor. Nothing holds the lock that this asks for.</summary>
    public bool IsLive(Access access) => PathWithout(access, access.Location.Field.Module.Types[0]) != null;

    /// <summary>Nothing orders the two, and they hold no lock in common.</summary>
    public bool CanRace(Access a, Access b) =>
        Conflict(a, b)
        && ConflictInside(a, b)
        && !Publishes(a, b)
        && !Publishes(b, a)
        && !ShareLock(a, b);

    /// <summary>Two calls on one object meet only if they use the same field of it.</summary>
    private bool ConflictInside(Access a, Access b) =>
        (Accesses.Inside(a), Accesses.Inside(b)) is not ({ } first, { } second)
        || first.Any(x => second.Any(y => x.Location == y.Location && Conflict(x, y)));

    /// <summary>The writer then sets a volatile or interlocked flag, which the reader has first read, itself or in a call.</summary>
    private bool Publishes(Access write, Access read)
    {
        var flags = Accesses
            .In(write.Spot.Method)
            .Where(f => f is { IsAtomic: true, Writes: true } && f.Spot.At > write.Spot.At)
            .Select(f => f.Location)
            .ToList();
        IEnumerable<Access> Earlier() =>
            Accesses
                .In(read.Spot.Method)
                .Where(f => f.Spot.At < read.Spot.At)
                .Concat(
                    read.Spot.Method.Body.Instructions.Take(read.Spot.At)
                        .Select(Graph.Callee)
                        .Where(m => m?.HasBody == true)
                        .SelectMany(Accesses.In!)
                );
        return write.Writes
            && !read.Writes
            && flags.Count > 0
            && Earlier().Any(f => f is { IsAtomic: true, Writes: false } && flags.Contains(f.Location));
    }

    private bool ShareLock(Access a, Access b) =>
        Contexts.Around(a.Spot).Select(h => h.Lock).Distinct().Any(l => PathWithout(a, l) == null && PathWithout(b, l) == null);

    /// <summary>The pairs that surely use one object, of which the second may run while the first does.</summary>
    public IEnumerable<(Access, Access)> Meetings(List<Access> uses)
    {
        var (location, pairs) = (uses[0].Location, OnOneObject[uses[0].Location].AsEnumerable());
        if (!location.Field.IsStatic && !Singletons.Has(location.Field.DeclaringType))
        {
            return pairs;
        }

        // The method that declares a variable runs once, and has it to itself until it has made a lambda and forked.
        bool IsHandedOn(Spot spot) =>
            Sharing.FollowsFork(spot)
            && ControlFlow
                .Of(spot.Method)
                .Before([spot.At])
                .Select(at => spot.Method.Body.Instructions[at])
                .Any(i => i.TakesAddressOfMethod() && Graph.Callee(i)?.DeclaringType == location.Field.DeclaringType);
        var live = Representatives(uses.Where(a => !location.IsCaptured || Names.IsGenerated(a.Spot.Method) || IsHandedOn(a.Spot)));
        return pairs.Concat(live.SelectMany(a => live.Where(b => Sharing.Meet(a, b)).Select(b => (a, b))));
    }

    /// <summary>One for each kind of access in each method that can run beside another thread.</summary>
    public List<Access> Representatives(IEnumerable<Access> uses) =>
        [
            .. uses.Where(a => Sharing.IsConcurrent(a.Spot))
                .DistinctBy(a =>
                    (a.Spot.Method, a.Writes, a.IsAtomic, Held.At(a.Spot, false).Any(), Sharing.FollowsFork(a.Spot) ? a.Spot.At : 0)
                ),
        ];

    public Finding Unguarded(Problem problem, Access access, IMemberDefinition key, List<Spot> path, Access? other)
    {
        var (name, guard) = (access.Location.Name, Hold.NameOf(key));
        var isReader = access.Writes && PathWithout(access, key, problem == Problem.GuardBroken, isShared: true) == null;
        var lack = isReader ? $"holding {guard} only for reading" : $"without {guard}";
        var reason =
            problem == Problem.GuardBroken
                ? "which is declared to guard it"
                : $"under which {Names.Of(other!.Spot.Method)} {other.Verb} it";
        return new Finding(problem, access.Spot, isReader ? $"{name} as a reader" : name, $"It {access.Verb} {name} {lack}, {reason}.")
        {
            Trails =
            [
                TrailOf($"{access.Verb} it {lack}", path),
                .. other == null ? [] : new[] { TrailOf($"{other.Verb} it with the lock", Contexts.PathTo(other.Spot)) },
            ],
        };
    }
}
