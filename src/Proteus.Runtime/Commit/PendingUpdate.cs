using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Hosting;
using Proteus.Runtime.Reflection;
using Proteus.Runtime.Sides;
using Proteus.Runtime.State;

namespace Proteus.Runtime.Commit;

/// <summary>One update, from loading its patch until the process runs one release again.</summary>
internal sealed class PendingUpdate(Patch patch, int plugins, QuietHeap heap)
{
    private const int ReadingPerJudgement = 10;

    private readonly Redirects redirects = new(patch.Update);
    private readonly Dictionary<nint, bool> inliners = [];
    private StateChange? state;
    private IHostUpdate? host;
    private Sights sights = new([]);
    private Split? split;
    private UnitSights? units;
    private bool committed;
    private bool wasCanary;

    /// <summary>The split that outlasts a session: a canary, or a commit that some units of work sit out.</summary>
    public Split? Standing => split is { IsCanary: true } or { IsCommitted: true } ? split : null;

    private StateChange State => state ?? throw new InvalidOperationException("The patch is not armed.");

    public void Arm(byte[] hostAdapter, UnitStart[]? starts)
    {
        PatchLoader.Load(patch.Modules);
        host = patch.Host == null ? null : Host.Begin(patch.Host, hostAdapter, heap);
        state = new StateChange(patch, host);
        Resources.Prepare(patch.Resources);
        NativeLibraries.Prepare(patch.NativeLibraries);
        UpdateHandlers.Find();
        var guarded = patch.Guarded.Concat(host?.Guards.Select(Modules.IdOf) ?? []);
        redirects.Arm(patch.Redirects, guarded, starts ?? []);
        if (starts != null)
        {
            Track();
        }

        if (state.ScansHeap)
        {
            heap.Ensure();
        }

        if (state.ReplacesFinalizable)
        {
            heap.DropFinalized();
        }

        var retiredCode = UntrackedCode.Refresh(patch, redirects.NewlyRedirected, heap);
        sights = new Sights(retiredCode);
        Array.ForEach(retiredCode, code => inliners[code.Function] = true);
    }

    public void Track()
    {
        split ??= Split.Begin(patch.Update);
        redirects.FollowRequests();
    }

    /// <summary>What was learnt of the frames in an earlier session no longer holds.</summary>
    public void Resume() => sights = new([]);

    public void HoldAt(HoldAt request) =>
        redirects.HoldAt([
            .. request.Methods,
            .. request.AndRequests && host?.RequestStart is { } start ? [Modules.IdOf(start)] : Array.Empty<MemberId>(),
        ]);

    public Sight Look(Look request)
    {
        units = split == null ? null : new UnitSights(split);
        var census = request.Heap == null ? null : new Census(request.Heap, patch.RetiredMembers, units);
        var watches = census?.Watches ?? [];
        watches.AddRange(request.FindsRequests && host?.RequestClass is { } requests ? [(requests, WatchMode.Collect)] : []);
        if (watches.Count > 0)
        {
            heap.Ensure();
        }

        Snapshot Take()
        {
            // A busy program has just dropped many objects that would count as alive.
            if (request.Heap is { } asked && asked.Counted.Length + asked.Deleted.Length + asked.DelegateTargets.Length > 0)
            {
                GC.Collect(1);
            }

            return new Snapshot(watches, readsContexts: units != null, sights.GeneratedCode);
        }

        var left = ProgramApi.Suspensions(request.Counters, entered: false);
        using var snapshot = request.HoldMs > 0 ? Gate.Shut(request.HoldMs, request.LeastMs, Take) : Take();
        long[] suspended = [.. ProgramApi.Suspensions(request.Counters, entered: true).Zip(left, (a, b) => a - b)];

        // A canary begins only when no frame is left that has inlined changed code.
        Sight Read() =>
            new(
                sights.Describe(snapshot, armed: !wasCanary, units, split == null ? null : redirects.Forwards),
                census?.Read(snapshot),
                snapshot.PauseMs,
                suspended,
                ProgramApi.Forbidding,
                patch.Host == null ? [] : RequestsIn(snapshot)
            );

        // On a busy machine, reading thousands of suspended calls would use up the time for judging them, and the instant would be lost.
        return Gate.Prolong(ReadingPerJudgement * request.LeastMs, Read);
    }

    public bool Inlines(nint function, MemberId[]? methods) =>
        methods != null ? Inlines(function, methods.Select(Modules.Method))
        : inliners.TryGetValue(function, out var known) ? known
        : inliners[function] = Inlines(function, redirects.Redirected);

    public Committed Commit(CommitUpdate request, Action onCommit)
    {
        var warnings = new List<string>();
        var undo = new List<Action>();
        double held;
        try
        {
            if (!Gate.BeginCommit() || !Plugins.TryExclude(patch, plugins))
            {
                return new Committed(false, 0, []);
            }

            // Initializers may ask for an enum's members.
            Faces.Show(patch.Faces, undo);
            using var updater = State.RunsCode ? new UpdaterThread(State, request.LimitMs) : null;
            if (updater != null && (!request.Rehearsal || request.TriesState) && Prepare(updater, request, undo, warnings) is { } obstacle)
            {
                return new Committed(false, Gate.HeldMs, [obstacle], IsSpent: State.IsSpent);
            }

            if (request.Rehearsal)
            {
                return new Committed(true, Gate.HeldMs, [], Snapshot.HeapScans, Snapshot.LongestPauseMs, host?.Notes.ToArray());
            }

            if (request.Canary is { } rule)
            {
                split!.SetRule(rule);
                split.BeginCanary();
                wasCanary = true;
                return new Committed(true, Gate.HeldMs, [], Snapshot.HeapScans, Snapshot.LongestPauseMs);
            }

            // The point of no return. What fails from here on is reported, and the update stands.
            var staying = Array.ConvertAll(request.Staying, id => units![id]);
            committed = true;
            Gate.Commit(patch.Update);
            split?.Commit(staying);
            units = null;
            onCommit();
            Attempt(warnings, () => updater?.Run(State.Publish));
            Attempt(warnings, () => ProgramApi.SetRelease(patch.Release));
            Attempt(warnings, () => Plugins.Retire(patch));
            Attempt(warnings, () => Resources.Swap(patch.Resources));
            Attempt(warnings, () => NativeLibraries.Swap(patch.NativeLibraries));
            Attempt(warnings, () => UpdateHandlers.Run("ClearCache"));
            held = Gate.HeldMs;
        }
        finally
        {
            Plugins.Admit();
            Undo(committed ? [] : undo);
        }

        if (request.Staying.Length == 0)
        {
            Attempt(warnings, End);
        }

        Attempt(warnings, State.Finish);
        Attempt(warnings, () => host?.Start());
        Attempt(warnings, () => UpdateHandlers.Run("UpdateApplication", ProgramApi.Announcement(Snapshot.LongestPauseMs, held)));
        return new Committed(true, held, [.. warnings], Snapshot.HeapScans, Snapshot.LongestPauseMs, host?.Notes.ToArray());
    }

    public Committed Rejoin(Action onRejoin)
    {
        var (isShut, held) = (Gate.BeginCommit(), Gate.HeldMs);
        if (isShut)
        {
            EndSplit();
            onRejoin();
        }

        Gate.Open();
        var warnings = new List<string>();
        Attempt(warnings, isShut ? End : () => { });
        return new Committed(isShut, held, [.. warnings], Snapshot.HeapScans, Snapshot.LongestPauseMs);
    }

    /// <summary>Takes the dispatch out of the methods, which then have only the release that the process is on.</summary>
    public void End()
    {
        EndSplit();
        (committed ? (Action)redirects.Settle : redirects.Disarm)();
    }

    /// <summary>At the end of a session. A canary stands, and so does a commit.</summary>
    public void Abandon()
    {
        Gate.Open();
        units = null;
        if (!committed && Standing == null)
        {
            state?.Abandon();
            End();
        }
    }

    /// <summary>The CLR recompiles a method's inliners with it, so a new version of the function shows that it is one.</summary>
    private static bool Inlines(nint function, IEnumerable<MethodBase> methods)
    {
        var before = Rewriter.CurrentVersion(function);
        var (module, token) = Rewriter.Identify(function);
        Rewriter.Recompile([.. methods.Where(m => m.MetadataToken != token || Internals.ModuleId(m.Module) != module)]);
        return before == null || Rewriter.CurrentVersion(function) != before;
    }

    /// <returns>What stands in the way for now, or null.</returns>
    private string? Prepare(UpdaterThread updater, CommitUpdate request, List<Action> undo, List<string> warnings)
    {
        string? obstacle = null;
        State.Begin();
        try
        {
            updater.Run(() => obstacle = State.Prepare(request.Rehearsal, undo));
        }
        catch (Exception e) when (State.EndTry())
        {
            warnings.Add(UpdateException.Describe(e));
        }

        return State.EndTry() ? null : obstacle;
    }

    private void EndSplit()
    {
        split?.End();
        (split, units) = (null, null);
    }

    /// <summary>A request may be listed twice: by the host, and as one that began while units were being followed.</summary>
    private RequestSight[] RequestsIn(Snapshot snapshot)
    {
        var listed = host?.Requests(snapshot.Objects.Select(o => o.Value)) ?? [];
        var followed = split?.Requests.Where(r => r.Value.Value?.IsOpen == true).Select(r => (Context: r.Key, Slot: (StrongBox<object?>?)r.Value.Value))
            ?? [];
        var all = listed.Concat(followed).ToList();
        var read = all.Count == 0 ? null : Host.RequestReader;
        return
        [
            .. all.Select(r => read!(r.Context) is { } sight ? sight with { Unit = r.Slot == null ? null : units?.Of(r.Slot) } : null)
                .OfType<RequestSight>(),
        ];
    }

    /// <summary>Undoing may call guarded methods of the framework, so it passes the gate. The gate opens whatever happens.</summary>
    private static void Undo(List<Action> steps)
    {
        try
        {
            Gate.BecomeUndoer();
            steps.AsEnumerable().Reverse().ToList().ForEach(step => step());
        }
        finally
        {
            Gate.Open();
        }
    }

    private static void Attempt(List<string> warnings, Action step)
    {
        try
        {
            step();
        }
        catch (Exception e)
        {
            warnings.Add(UpdateException.Describe(e));
        }
    }
}
