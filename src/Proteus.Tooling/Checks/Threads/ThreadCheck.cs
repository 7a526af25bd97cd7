using Proteus.Tooling.Analysis;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>What the analysis says of one location.</summary>
/// <param name="Guard">The lock that is declared or inferred for it, or <see cref="Atomic"/> if every access is.</param>
internal sealed record LocationReport(string Name, bool IsShared, string? Guard, string? File, int? Line)
{
    public const string Atomic = "atomic";
}

/// <summary>Judges each location by its declared lock, else by the lock that it seems to have, else by its forks alone.</summary>
internal sealed class ThreadCheck
{
    private readonly Contracts contracts;
    private readonly Concurrency program;
    private readonly InferredGuards guards;
    private readonly Races races;

    public ThreadCheck(CallGraph graph, Contracts contracts)
    {
        (this.contracts, program) = (contracts, new Concurrency(graph, contracts));
        (guards, races) = (new InferredGuards(program), new Races(program));
    }

    private LockContexts Contexts => program.Contexts;

    public IEnumerable<LocationReport> Locations() =>
        from uses in UsesOf(program.Accesses.Fields)
        let location = uses[0].Location
        let standsForParts = location is { IsContents: false, Part: null }
            && program.Accesses.Of(location.Field).Any(a => a.Location.Part != null)
        where uses.Any(a => a.Writes) || location is { IsContents: false, Field.IsInitOnly: false }
        let isShared = IsShared(uses)
        where isShared || !standsForParts
        let guard = DeclaredGuard(location) ?? guards.Of(uses)?.Lock
        let place = uses[0].Spot.Place
        select new LocationReport(
            location.Name,
            isShared,
            guard != null ? Hold.NameOf(guard)
                : uses.All(a => a.IsAtomic) ? LocationReport.Atomic
                : null,
            place.File,
            place.Line
        );

    /// <param name="fields">The locations to look at; null for all.</param>
    public IEnumerable<Finding> Run(Func<FieldDefinition, bool>? fields) =>
        UsesOf(program.Accesses.Fields.Where(fields ?? (_ => true)).Where(MayMatter))
            .SelectMany(Judge)
            .Concat(program.Accesses.Fields.Where(fields ?? (_ => true)).Select(races.OnIdle).OfType<Finding>())
            .Concat(program.Calls.Methods.SelectMany(BrokenRequirements))
            .Concat(program.Calls.Methods.SelectMany(PointsUnderLock));

    private IEnumerable<List<Access>> UsesOf(IEnumerable<FieldDefinition> fields) =>
        fields.SelectMany(f => program.Accesses.Of(f).Where(a => !IsInitial(a)).GroupBy(a => a.Location)).Select(g => g.ToList());

    /// <summary>Made before another thread can have the object. The constructor of a class's one object initializes its statics too.</summary>
    private bool IsInitial(Access access) =>
        access.Location.Field.DeclaringType is var owner && access.IsMakers
            ? !(program.Singletons.Has(owner) && program.Sharing.FollowsFork(access.Spot))
            : access.Spot.Method.IsConstructor
                && access.Spot.Method.DeclaringType == access.Location.Field.DeclaringType
                && program.Singletons.RunsOnce(access.Spot.Method);

    private bool IsShared(List<Access> uses) =>
        uses[0].Location.IsCaptured ? program.Meetings(uses).Any(m => m.Item1.Writes || m.Item2.Writes) : program.Sharing.IsShared(uses);

    /// <summary>Most fields can have no finding, and reading their accesses is most of the work.</summary>
    private bool MayMatter(FieldDefinition field) =>
        !LockCalls.IsLock(field.FieldType)
        && (races.MayHave(field) || Contracts.On(field, Contracts.GuardedBy).Any() || guards.CandidatesFor(field).Any());

    private IMemberDefinition? DeclaredGuard(Location location) =>
        Contracts
            .On(location.Field, Contracts.GuardedBy)
            .Select(a => contracts.LockNamed(location.Field.DeclaringType, a))
            .FirstOrDefault();

    private IEnumerable<Finding> Judge(List<Access> uses) =>
        DeclaredGuard(uses[0].Location) is { } declared ? BrokenGuards(uses, declared)
        : !uses.Any(a => a.Writes) || uses.All(a => a.IsAtomic) ? []
        : guards.Of(uses) is { } guard && guards.Judge(uses, guard) is { } unguarded ? unguarded
        : races.On(uses) is { } race ? [race]
        : [];

    private IEnumerable<Finding> BrokenGuards(List<Access> uses, IMemberDefinition key)
    {
        // On a read-only field the contract is about the object, whose uses are a location of their own if they are known.
        var location = uses[0].Location;
        if (
            location is { IsContents: false, Part: null, Field.IsInitOnly: true }
            && (location.Field == key || program.Accesses.Of(location.Field).Any(a => a.Location != location))
        )
        {
            return [];
        }

        var paths = uses.Select(a => (Access: a, Path: program.PathWithout(a, key, isContract: true))).ToList();
        var guarded = paths.Find(p => p.Path == null).Access;
        return paths
            .Where(p => p.Path != null)
            .DistinctBy(p => p.Access.Spot.Method)
            .Select(p => program.Unguarded(Problem.GuardBroken, p.Access, key, p.Path!, guarded));
    }

    private IEnumerable<Finding> BrokenRequirements(MethodDefinition callee) =>
        from key in Contexts.RequiredBy(callee)
        from site in program.Calls.To(callee)
        where !(site.Method.IsConstructor && site.Method.DeclaringType == callee.DeclaringType && !program.Forks.Starts.Contains(site))
        let owner = site.Instruction.IsCall() && callee.HasThis && key.DeclaringType == callee.DeclaringType
            ? Accesses.OwnerOf(site.Method, site.At, 0)
            : Accesses.Other
        let path = Contexts.BeginsWork(site)
            ? [site]
            : Contexts.PathWithout(
                site,
                new Hold(key, IsShared: true, owner),
                isContract: true,
                key is FieldDefinition { IsStatic: true } ? key.DeclaringType : null
            )
        where path != null
        let message = $"It {(Contexts.BeginsWork(site) ? "starts" : "calls")} {Names.Of(callee)} without {Hold.NameOf(key)}, which that method requires."
        select new Finding(Problem.LockRequired, site, Names.Of(callee), message)
        {
            Trails = [Concurrency.TrailOf("calls it without the lock", path)],
        };

    private IEnumerable<Finding> PointsUnderLock(MethodDefinition method) =>
        from point in method.Body.Instructions.Index()
        where Markers.IsPoint(point.Item)
        from around in Contexts.Around(new Spot(method, point.Index)).DistinctBy(h => h.Lock)
        let name = Hold.NameOf(around.Lock)
        let message = $"It reaches an update point with {name} held, so a thread that waits there stops all who need the lock."
        select new Finding(Problem.PointUnderLock, new Spot(method, point.Index), name, message)
        {
            Trails = [Concurrency.TrailOf("holds the lock", around.Path)],
        };
}
