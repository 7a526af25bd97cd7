namespace Proteus.Tooling.Checks.Threads;

/// <summary>A lock, and the accesses of one location that lie under it.</summary>
internal sealed record Guard(IMemberDefinition Lock, List<Access> Guarded);

/// <summary>Infers the lock of a location from the accesses that hold one, and reports those that do not.</summary>
internal sealed class InferredGuards(Concurrency program)
{
    /// <summary>With more, reading a word without the lock is the design, and is reported once.</summary>
    private const int MostLoneReaders = 3;

    private readonly Dictionary<(MethodDefinition, IMemberDefinition), bool> initializers = [];

    public IEnumerable<IMemberDefinition> CandidatesFor(FieldDefinition field) =>
        program
            .Held.Taken.Where(l => IsRelated(l, field))
            .Union(field.DeclaringType.IsValueType ? [] : program.Held.TakenIn[Concurrency.Home(field)].Where(IsPlain));

    /// <summary>The related lock under which most accesses lie.</summary>
    public Guard? Of(List<Access> uses)
    {
        bool IsUnder(Access access, IMemberDefinition key) =>
            program.Contexts.Around(access.Spot).Any(h => h.Lock == key && IsCriticalSection(h.Path[0].Method, key))
            && program.PathWithout(access, key, isShared: true) == null
            && (program.IsLive(access) || program.Held.At(access.Spot, isCertain: false).Any());

        return CandidatesFor(uses[0].Location.Field)
            .Select(l => new Guard(l, uses.FindAll(a => IsUnder(a, l))))
            .Where(g => g.Guarded.Count > 0)
            .MaxBy(g => g.Guarded.Count);
    }

    /// <returns>Null if the lock does not seem to be meant for the location.</returns>
    public IEnumerable<Finding>? Judge(List<Access> uses, Guard guard)
    {
        var (key, guarded, location) = (guard.Lock, guard.Guarded, uses[0].Location);
        var live = uses.FindAll(a => !a.IsAtomic && program.Sharing.IsConcurrent(a.Spot) && !IsTeardown(a, key));

        // A lock that few accesses hold is there for something else.
        var bare = live.Except(guarded).Where(a => a.Writes || !IsRechecked(a, guarded)).ToList();
        var isRare =
            Methods(uses) == 1
                ? 2 * guarded.Count < bare.Count
                : Methods(guarded) + 1 < Methods(bare) && Methods(guarded.Where(a => a.Writes)) < Methods(bare.Where(a => a.Writes));
        if (isRare)
        {
            return null;
        }

        // Each call has its own captured variables, and a lock that only readers take excludes nobody.
        var meetings = location.IsCaptured ? program.Meetings(uses).ToList() : null;
        bool CanMeet(Access a, Access b) =>
            meetings?.Any(m =>
                (m.Item1.Spot.Method, m.Item2.Spot.Method) is var pair
                && (pair == (a.Spot.Method, b.Spot.Method) || pair == (b.Spot.Method, a.Spot.Method))
            ) ?? program.Sharing.MayMeet(a, b);
        var excludes = program.Held.IsEverExclusive(key);
        var isSetOnce = IsSetOnce(uses, guard);
        var faults = (
            from access in live
            where
                access.Writes
                    ? excludes || !guarded.Contains(access)
                    : !isSetOnce && !IsRechecked(access, guarded) && !IsWritersOwn(access, uses)
            orderby access.Writes descending
            let path = program.PathWithout(access, key, isShared: true) ?? program.PathWithout(access, key)
            where path != null
            let other = guarded.OrderByDescending(g => g.Writes).FirstOrDefault(g => CanMeet(access, g) && program.CanRace(access, g))
            where other != null
            select (Access: access, Path: path, Other: other)
        )
            .DistinctBy(f => f.Access.Spot.Method)
            .ToList();

        var reads = faults.FindAll(f => !f.Access.Writes && location.IsWord);
        var found = faults
            .Except(reads.Count > MostLoneReaders ? reads : [])
            .Select(f => program.Unguarded(Problem.Unguarded, f.Access, key, f.Path, f.Other));
        return reads.Count > MostLoneReaders ? found.Append(ManyReaders(key, reads.Count, reads[0].Path, reads[0].Other)) : found;
    }

    /// <summary>Another class's lock is borrowed if it is a plain one. A lock with modes is that class's protocol.</summary>
    private static bool IsPlain(IMemberDefinition key) =>
        key is FieldDefinition { IsStatic: true } or FieldDefinition { FieldType.Name: "Object" or "Lock" };

    private static int Methods(IEnumerable<Access> some) => some.Select(a => a.Spot.Method).Distinct().Count();

    /// <summary>The first test of double-checked locking.</summary>
    private static bool IsRechecked(Access read, List<Access> guarded) =>
        !read.Location.IsContents && guarded.Any(g => g.Spot.Method == read.Spot.Method && g.Spot.At > read.Spot.At && !g.Writes);

    private static bool IsDisposal(MethodDefinition method) => Contracts.InSource(method).Any(m => m.Name is "Dispose" or "DisposeAsync");

    /// <summary>The one method that has a word written, by helpers that take the lock, may read it freely.</summary>
    private bool IsWritersOwn(Access read, List<Access> uses) =>
        read.Location.IsWord
        && uses.Where(a => a.Writes)
            .All(w =>
                program.Calls.To(w.Spot.Method) is [var only]
                && only.Method == read.Spot.Method
                && only.Instruction.IsCall()
                && !program.Contexts.BeginsWork(only)
            );

    private Finding ManyReaders(IMemberDefinition key, int count, List<Spot> path, Access write) =>
        new(
            Problem.Unguarded,
            write.Spot,
            $"{write.Location.Name} readers",
            $"It writes {write.Location.Name} under {Hold.NameOf(key)}, and {count} methods read it without that lock."
        )
        {
            Trails =
            [
                Concurrency.TrailOf("writes it with the lock", program.Contexts.PathTo(write.Spot)),
                Concurrency.TrailOf("reads it without", path),
            ],
        };

    /// <summary>A lock of some other class that happens to be held says nothing of how this one is meant to be used. A struct is copied.</summary>
    private bool IsRelated(IMemberDefinition key, FieldDefinition field) =>
        (key as TypeDefinition ?? key.DeclaringType) is var owner
        && World.Of(owner) != null
        && (
            (Concurrency.Home(key) == Concurrency.Home(field) && !field.DeclaringType.IsValueType)
            || program.Graph.Hierarchy.Is(field.DeclaringType, owner)
            || program.Graph.Hierarchy.Is(owner, field.DeclaringType)
        );

    /// <summary>A lock that one method takes and another gives back marks a state, and guards whatever happens meanwhile only by chance.</summary>
    private bool IsCriticalSection(MethodDefinition holder, IMemberDefinition key) =>
        program.Held.Encloses(holder, key) || program.Contexts.RequiredBy(holder).Contains(key);

    /// <summary>A finalizer is alone, and so is a disposal that has first shut others out under the lock.</summary>
    private bool IsTeardown(Access access, IMemberDefinition key) =>
        access.Spot.Method.Name == "Finalize"
        || (
            IsDisposal(access.Spot.Method)
            && Enumerable
                .Range(0, access.Spot.At)
                .Any(at => program.Held.At(access.Spot with { At = at }, isCertain: false).Any(h => h.Lock == key))
        );

    /// <summary>Every write is part of an initialization under the lock, which readers are taken to have waited for.</summary>
    private bool IsSetOnce(List<Access> uses, Guard guard) =>
        uses.Where(a => a.Writes && !IsDisposal(a.Spot.Method)).ToList() is [_, ..] writes
        && writes.All(w =>
            guard.Guarded.Contains(w)
            && program.Contexts.Around(w.Spot).Where(h => h.Lock == guard.Lock).All(h => Initializes(h.Path[0].Method, guard.Lock))
        );

    /// <summary>Under the lock it tests a flag or a reference, and then sets it, which nothing else does.</summary>
    private bool Initializes(MethodDefinition method, IMemberDefinition key)
    {
        if (initializers.TryGetValue((method, key), out var known))
        {
            return known;
        }

        var inside = program.Accesses.In(method).FindAll(a => program.Held.At(a.Spot, isCertain: false).Any(h => h.Lock == key));
        bool IsLatch(Access set) =>
            set is { Writes: true, Location: { IsContents: false, Field.FieldType: var type } }
            && type.Unmodified() is { IsValueType: false } or { MetadataType: MetadataType.Boolean or MetadataType.IntPtr }
            && inside.Any(test => test.Location == set.Location && !test.Writes && test.Spot.At < set.Spot.At && IsTested(test.Spot))
            && program
                .Accesses.Of(set.Location.Field)
                .All(a => !a.Writes || a.Location != set.Location || a.Spot.Method == method || IsDisposal(a.Spot.Method));
        return initializers[(method, key)] = !IsDisposal(method) && inside.Any(IsLatch);
    }

    private static bool IsTested(Spot read) =>
        Enumerable
            .Range(read.At + 1, 3)
            .Any(at => read.Method.Body.Instructions.ElementAtOrDefault(at)?.OpCode.FlowControl == FlowControl.Cond_Branch);
}
