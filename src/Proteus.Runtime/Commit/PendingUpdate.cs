using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Hosting;
using Proteus.Runtime.Reflection;
using Proteus.Runtime.State;

namespace Proteus.Runtime.Commit;

/// <summary>One update, from loading its patch to its commit or abandonment.</summary>
internal sealed class PendingUpdate(Patch patch, QuietHeap heap)
{
    private readonly Redirects redirects = new(patch.Update);
    private readonly Sights sights = new();
    private readonly Dictionary<nint, bool> inliners = [];
    private StateChange? state;
    private IHostUpdate? host;
    private bool committed;

    private StateChange State => state ?? throw new InvalidOperationException("The patch is not armed.");

    public void Arm(byte[] hostAdapter)
    {
        PatchLoader.Load(patch.Modules);
        host = patch.Host == null ? null : Host.Begin(patch.Host, hostAdapter, heap);
        state = new StateChange(patch, host);
        Resources.Prepare(patch.Resources);
        NativeLibraries.Prepare(patch.NativeLibraries);
        UpdateHandlers.Find();
        var guarded = patch.Guarded.Concat(host?.Guards.Select(Modules.IdOf) ?? []);
        redirects.Arm([.. patch.Redirects.Select(r => (r.From, (MemberId?)r.To)), .. guarded.Select(g => (g, (MemberId?)null))]);
        var retired = patch.RetiredMembers.Except(patch.Host?.Dropped ?? []).ToHashSet();

        // After arming, since the JIT inlines no method that has been rewritten. With the agent there from the start nothing was inlined.
        var dynamicCode =
            patch.Redirects.Length > 0
            && DynamicMethods.MayExist
            && (!Agent.Exports.FromStart || retired.Any(IsNamedInSource));
        if (dynamicCode || state.ScansHeap)
        {
            heap.Ensure();
        }

        if (dynamicCode)
        {
            var framework = Path.GetDirectoryName(typeof(object).Assembly.Location);
            var program = Modules
                .Loaded.Where(a => Path.GetDirectoryName(a.Location) != framework)
                .Select(Modules.NameOf)
                .Concat(patch.Redirects.Select(r => r.From.Assembly));
            DynamicMethods.Refresh(program.ToHashSet(), retired);
        }
    }

    public void HoldAt(HoldAt request) =>
        redirects.HoldAt([.. request.Methods, .. request.AndRequests && host?.RequestStart is { } start ? [Modules.IdOf(start)] : Array.Empty<MemberId>()]);

    public Sight Look(Look request)
    {
        var census = request.Heap == null ? null : new Census(request.Heap, patch.RetiredMembers);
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

            return new Snapshot(watches);
        }

        var left = ProgramApi.Suspensions(request.Counters, entered: false);
        using var snapshot = request.HoldMs > 0 ? Gate.Shut(request.HoldMs, Take) : Take();
        long[] suspended = [.. ProgramApi.Suspensions(request.Counters, entered: true).Zip(left, (a, b) => a - b)];
        return new Sight(
            sights.Describe(snapshot, armed: true),
            census?.Read(snapshot),
            snapshot.PauseMs,
            suspended,
            ProgramApi.Forbidding,
            host?.Requests(snapshot.Objects.Select(o => o.Value)) ?? []
        );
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
            if (!Gate.BeginCommit())
            {
                return new Committed(false, 0, []);
            }

            // Initializers may ask for an enum's members.
            Faces.Show(patch.Faces, undo);
            if (
                State.RunsCode
                && (!request.Rehearsal || request.TriesState)
                && OnUpdaterThread(() => State.Prepare(request.Rehearsal, undo), request.LimitMs) is { } obstacle
            )
            {
                return new Committed(false, Gate.HeldMs, [obstacle]);
            }

            if (request.Rehearsal)
            {
                return new Committed(true, Gate.HeldMs, [], Snapshot.HeapScans, Snapshot.LongestPauseMs, host?.Notes.ToArray());
            }

            // The point of no return. What fails from here on is reported, and the update stands.
            committed = true;
            Gate.Commit(patch.Update);
            onCommit();
            Attempt(warnings, () =>
                warnings.AddRange(State.RunsCode && OnUpdaterThread(State.Publish, request.LimitMs) is { } straggler ? [straggler] : [])
            );
            Attempt(warnings, () => ProgramApi.SetRelease(patch.Release));
            Attempt(warnings, () => Plugins.Retire(patch));
            Attempt(warnings, () => Resources.Swap(patch.Resources));
            Attempt(warnings, () => NativeLibraries.Swap(patch.NativeLibraries));
            Attempt(warnings, () => UpdateHandlers.Run("ClearCache"));
            held = Gate.HeldMs;
        }
        finally
        {
            Undo(committed ? [] : undo);
        }

        Attempt(warnings, redirects.Settle);
        Attempt(warnings, () => host?.Start());
        Attempt(warnings, () => UpdateHandlers.Run("UpdateApplication", ProgramApi.Announcement(Snapshot.LongestPauseMs, held)));
        return new Committed(true, held, [.. warnings], Snapshot.HeapScans, Snapshot.LongestPauseMs, host?.Notes.ToArray());
    }

    public void Abandon()
    {
        Gate.Open();
        if (!committed)
        {
            state?.Abandon();
            redirects.Disarm();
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

    private static bool IsNamedInSource(MemberId id) =>
        Modules.Get(id.Assembly).ResolveMember(id.Token) is var member and (FieldInfo or MethodBase { IsPublic: true })
        && member.DeclaringType?.Name.StartsWith('<') == false;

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

    /// <summary>The program's own code runs here, so it gets a thread that can be left behind if it hangs.</summary>
    private string? OnUpdaterThread(Func<string?> work, int limitMs)
    {
        string? result = null;
        Exception? failure = null;
        var thread = new Thread(
            () =>
            {
                try
                {
                    Gate.BecomeUpdater();
                    result = work();
                }
                catch (Exception e)
                {
                    failure = e;
                }
            },
            16 << 20
        )
        {
            IsBackground = true,
            Name = "proteus-update",
        };
        thread.UnsafeStart();
        var finished = false;
        for (var seen = -1L; !finished && seen != StateChange.Progress;)
        {
            seen = StateChange.Progress;
            finished = thread.Join(limitMs);
        }

        return !finished
                ? throw new UpdateException(FailureKind.InitializerHung, $"{State.Step} did not finish in {limitMs / 1000.0:0.#} s")
            : failure == null ? result
            : throw UpdateException.CauseOf(failure) as UpdateException
                ?? new UpdateException(FailureKind.InitializerFailed, $"{State.Step} threw {UpdateException.Describe(failure)}");
    }
}
