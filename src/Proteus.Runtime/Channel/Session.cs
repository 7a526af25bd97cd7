using System.Reflection;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Commit;
using Proteus.Runtime.State;

namespace Proteus.Runtime.Channel;

/// <summary>One CLI's conversation with the process. When it ends, an update that has not been committed is undone.</summary>
internal sealed class Session : IDisposable
{
    private const int GlobalType = 0x02000001;

    private static readonly SemaphoreSlim Updating = new(1);
    private static readonly QuietHeap Heap = new();
    private static volatile byte[] ledger = [];
    private static volatile byte[] nextLedger = [];
    private static volatile PendingUpdate? latest;
    private static int nextUpdate = 1;

    private bool exclusive;
    private PendingUpdate? pending;

    private PendingUpdate Pending => pending ?? throw new InvalidOperationException("No patch is armed.");

    public Message Answer(Message request)
    {
        try
        {
            return request is Describe describe ? Describe(describe)
                : exclusive ? Perform(request)
                : throw new InvalidOperationException("The session may not update.");
        }
        catch (UpdateException e)
        {
            return new Failure(e.Kind, e.Message);
        }
        catch (OutOfMemoryException)
        {
            return new Failure(FailureKind.NearLimit, "the process ran out of memory or threads");
        }
        catch (Exception e)
        {
            return new Failure(FailureKind.Internal, e.ToString());
        }
    }

    public void Dispose()
    {
        if (!exclusive)
        {
            return;
        }

        try
        {
            using (Heap)
            {
                pending?.Abandon();
            }

            (latest, nextLedger) = (latest?.Standing == null ? null : latest, latest?.Standing is { IsCanary: true } ? nextLedger : []);
        }
        finally
        {
            Updating.Release();
        }

        if (pending is { Standing.IsCommitted: true })
        {
            EndWhenDeserted(pending);
        }
    }

    /// <summary>With no CLI to judge the stacks, only the collector can tell that nothing is left on the earlier release.</summary>
    private static void EndWhenDeserted(PendingUpdate update)
    {
        for (; update.Standing is { } split; Thread.Sleep(500))
        {
            if (split.IsDeserted && Updating.Wait(0))
            {
                try
                {
                    update.End();
                }
                finally
                {
                    Updating.Release();
                }
            }
        }
    }

    private Message Perform(Message request)
    {
        switch (request)
        {
            case AskInitialized ask:
                return new Answers([
                    .. ask.Types.Select(t =>
                        Modules.Find(t.Assembly) != null && (t.Token == GlobalType || Internals.IsInitialized(Modules.Type(t)))
                    ),
                ]);
            case AskUnused ask:
                return new Answers([
                    .. ask.Methods.Zip(ask.NeverInlined, (m, alone) => Modules.Find(m.Assembly) == null || Agent.HasNeverRun(m, alone)),
                ]);
            case AskInlines ask:
                return new Answers([Pending.Inlines((nint)ask.Function, ask.Methods)]);
            case Look look:
                return pending?.Look(look) ?? Sights.TakeStacks();
            case CommitUpdate commit:
                return Pending.Commit(commit, onCommit: () => ledger = nextLedger);
            case LoadAssemblies load:
                Array.ForEach(load.Expected, Modules.Load);
                break;
            case Arm arm:
                if (latest?.Standing != null)
                {
                    throw new InvalidOperationException("The process is split.");
                }

                pending?.Abandon();
                (nextUpdate, nextLedger) = (arm.Patch.Update + 1, arm.Ledger);
                latest = pending = new PendingUpdate(arm.Patch, arm.Plugins, Heap);
                Snapshot.Begin(arm.MaxPauseMs);
                pending.Arm(arm.HostAdapter, arm.Starts);
                break;
            case Track:
                Pending.Track();
                break;
            case Resume resume:
                pending = latest?.Standing != null ? latest : throw new InvalidOperationException("The process is not split.");
                Snapshot.Begin(resume.MaxPauseMs);
                pending.Resume();
                break;
            case SetRule set:
                (Pending.Standing ?? throw new InvalidOperationException("There is no canary.")).SetRule(set.Rule);
                break;
            case Rejoin rejoin:
                var result = Pending.Rejoin(onRejoin: () => ledger = rejoin.Ledger);
                pending = result.Applied ? null : pending;
                return result;
            case HoldAt hold:
                Pending.HoldAt(hold);
                break;
            case Drain drain:
                Gate.Drain(drain.Keep, drain.Release, drain.ExtraPoolThreads);
                break;
            case Open:
                Gate.Open();
                break;
            case Collect:
                Heap.Collect();
                break;
            case StoreLedger store:
                ledger = store.Ledger;
                break;
            default:
                throw new InvalidOperationException($"{request.GetType().Name} is not a request.");
        }

        return new Done();
    }

    private ProcessState Describe(Describe request)
    {
        if (request.Exclusive && !exclusive)
        {
            // The session of a CLI that just ended may still be tidying up.
            exclusive = Updating.Wait(500) ? true : throw new UpdateException(FailureKind.Busy, "another update is under way");
            Internals.Verify();
        }

        return new ProcessState(
            ProcessState.CurrentProtocol,
            Assembly.GetEntryAssembly()?.GetName().Name ?? "",
            AppContext.BaseDirectory,
            Modules.Describe(),
            (AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") as string ?? "").Split(
                Path.PathSeparator,
                StringSplitOptions.RemoveEmptyEntries
            ),
            nextUpdate,
            ledger,
            LazyTransformers.Failures,
            Agent.Exports.FromStart,
            Plugins.Images,
            latest?.Standing?.Describe(nextLedger),
            ProgramApi.Names,
            Enum.GetNames<Ability>()
        );
    }
}
