using Proteus.Runtime.Clr;

namespace Proteus.Agent.Swapping;

/// <summary>Plans the swap of the collector's handles: GCHandles, weak references and the entries of weak tables.</summary>
internal sealed unsafe class HandleSwap(SwapData* swap, OldObjects objects, Writes writes)
{
    public void Plan()
    {
        foreach (var table in swap->HandleTables.Span)
        {
            for (var segment = *(nint*)table; segment != 0; segment = *(nint*)(segment + swap->NextSegmentOffset))
            {
                for (var block = 0; block < HandleSegment.Blocks; block++)
                {
                    PlanBlock(segment, block);
                }
            }
        }
    }

    private void PlanBlock(nint segment, int block)
    {
        var kind = HandleSegment.KindOf(segment, block);
        if (kind is not (<= HandleKind.Pinned or HandleKind.Counted or HandleKind.Dependent))
        {
            return;
        }

        for (var i = 0; i < HandleSegment.HandlesPerBlock; i++)
        {
            var handle = HandleSegment.Handles(segment, block) + i;
            var target = *handle;
            if (target == 0)
            {
                continue;
            }

            if (kind == HandleKind.Dependent)
            {
                PlanDependent(handle, target, HandleSegment.Dependents(segment, block) + i);
            }
            else if (kind != HandleKind.Pinned)
            {
                PlanWord(handle, handle, target);
            }
            else if (objects.IsOld(target) && objects.Successor(target) != target)
            {
                swap->Obstacles.Add(new PairObstacle(objects.IndexOf(target), ObstacleKind.Pinned));
            }
        }
    }

    /// <summary>The runtime's own tables say what belongs to each old object, and must go on saying it.</summary>
    private void PlanDependent(nint* handle, nint target, nint* second)
    {
        var dependent = *second;
        if (dependent != 0 && objects.Classes.Of(dependent) is { IsOwn: true } or { ExtendsOwn: true })
        {
            return;
        }

        PlanWord(handle, handle, target);
        if (dependent != 0)
        {
            PlanWord(handle, second, dependent);
        }
    }

    private void PlanWord(nint* handle, nint* word, nint target)
    {
        if (objects.IsOld(target) && objects.Successor(target) is var successor && successor != target)
        {
            writes.ToHandle(handle, word, successor);
        }
    }
}
