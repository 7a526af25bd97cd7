using Proteus.Runtime.Clr;

namespace Proteus.Agent.Swapping;

/// <summary>
/// Puts the new objects in the place of the old, within one pause. Every step only plans its writes, and they are
/// made only if no step has met an obstacle. So the program sees all of the swap or none of it.
/// </summary>
internal sealed unsafe class Swap : IDisposable
{
    private readonly SurveyData* data;
    private readonly OldObjects objects;
    private readonly Writes writes = new();

    private Swap(SurveyData* data)
    {
        this.data = data;
        objects = new OldObjects(data);
    }

    private bool IsClear => data->Swap->Obstacles.Count == 0 && data->Objects.Count == 0 && data->Slots.Count == 0;

    public static (int Status, bool WalkFailed) Try(SurveyData* data)
    {
        using var swap = new Swap(data);
        return swap.Run();
    }

    public void Dispose()
    {
        objects.Dispose();
        writes.Dispose();
    }

    /// <summary>The cheap steps come first, since a busy program makes most tries fail.</summary>
    private (int Status, bool WalkFailed) Run()
    {
        objects.LoadPairs();
        var stacks = new StackSwap(data, objects, writes);
        var status = StackWalk.Run(data, stacks);
        if (status < 0 || stacks.IsBlocked)
        {
            return (status, status < 0);
        }

        FindLocked();
        new LateWrites(data->Swap, objects, writes).Plan();
        new HandleSwap(data->Swap, objects, writes).Plan();
        if (!IsClear || !data->Swap->Commits)
        {
            return (Com.Ok, false);
        }

        status = new SlotSwap(data, objects, writes).Run();
        if (status < 0 || !IsClear)
        {
            return (status, false);
        }

        // Only the search of the heap has shown which other old objects there are for a frame to hold.
        if (objects.SortStrays())
        {
            data->Frames.Free();
            status = StackWalk.Run(data, stacks);
            if (status < 0 || stacks.IsBlocked || !IsClear)
            {
                return (status, status < 0);
            }
        }

        Commit();
        return (Com.Ok, false);
    }

    /// <summary>A monitor stays with its object, so its owner could not release it through the new one.</summary>
    private void FindLocked()
    {
        var pairs = objects.Pairs;
        for (var i = 0; i < pairs.Length; i++)
        {
            var isSwapped = pairs[i].New != 0 && (pairs[i].Traits & (PairTraits.Rebound | PairTraits.Unlocked)) == 0;
            if (isSwapped && ObjectHeader.MayBeLocked(Objects.HeaderOf(pairs[i].Old)))
            {
                data->Swap->Obstacles.Add(new PairObstacle(i, ObstacleKind.Locked));
            }
        }
    }

    /// <summary>Allocates nothing, and cannot fail.</summary>
    private void Commit()
    {
        writes.Make(data->Swap->Store);
        foreach (ref var pair in objects.Pairs)
        {
            if (pair.Traits.HasFlag(PairTraits.Rebound))
            {
                Rebind(pair.Old, pair.New);
            }
            else if (pair.New != 0)
            {
                HandOverFinalizer(ref pair);
            }
        }

        data->Swap->IsDone = true;
    }

    private void Rebind(nint old, nint now)
    {
        var layout = data->Swap->Delegate;
        data->Swap->Store((nint*)(old + layout.Target), *(nint*)(now + layout.Target));
        data->Swap->Store((nint*)(old + layout.MethodBase), *(nint*)(now + layout.MethodBase));
        *(nint*)(old + layout.Code) = *(nint*)(now + layout.Code);
        *(nint*)(old + layout.AuxiliaryCode) = *(nint*)(now + layout.AuxiliaryCode);
    }

    /// <summary>Of the two, only the object that the program goes on with may be finalized.</summary>
    private static void HandOverFinalizer(ref NativePair pair)
    {
        if (pair.Traits.HasFlag(PairTraits.OldFinalizes))
        {
            var before = Interlocked.Or(ref Objects.HeaderOf(pair.Old), ObjectHeader.FinalizerSuppressed);
            pair.Traits |= (before & ObjectHeader.FinalizerSuppressed) != 0 ? PairTraits.WasSuppressed : PairTraits.None;
        }

        if (pair.Traits.HasFlag(PairTraits.NewFinalizes) && !pair.Traits.HasFlag(PairTraits.WasSuppressed))
        {
            Interlocked.And(ref Objects.HeaderOf(pair.New), ~ObjectHeader.FinalizerSuppressed);
        }
    }
}
