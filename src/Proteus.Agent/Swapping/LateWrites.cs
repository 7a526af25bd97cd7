using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent.Swapping;

/// <summary>
/// Carries over what threads have written to old objects since these were read. Only unchanged code was running,
/// and the new release would have made the same writes. A write that the new object cannot take is an obstacle.
/// </summary>
internal sealed unsafe class LateWrites(SwapData* swap, OldObjects objects, Writes writes)
{
    public void Plan()
    {
        var pairs = objects.Pairs;
        for (var i = 0; i < pairs.Length; i++)
        {
            if (pairs[i].Draft != 0 && !Plan(pairs[i]))
            {
                swap->Obstacles.Add(new PairObstacle(i, ObstacleKind.Written));
            }
        }
    }

    [UnmanagedCallersOnly]
    private static int MarkReference(nint instance, nint* slot, Marks* marks)
    {
        var word = slot - (nint*)instance;
        if (word > 0 && word < marks->Words)
        {
            marks->IsReference[word] = true;
        }

        return 1;
    }

    private bool Plan(NativePair pair)
    {
        var words = (Objects.SizeOf(pair.Old) - 1) / sizeof(nint);
        var first = 1L;
        while (first < words && ((nint*)pair.Old)[first] == ((nint*)pair.Draft)[first])
        {
            first++;
        }

        if (first >= words)
        {
            return true;
        }

        var marks = new Marks { Words = words, IsReference = (bool*)NativeMemory.AllocZeroed((nuint)words) };
        try
        {
            // The CLR leaves out null references, so a word is one if it is in either object.
            var callback = (nint)(delegate* unmanaged<nint, nint*, Marks*, int>)&MarkReference;
            if (
                Profiler.Info.Call(Slot.EnumerateObjectReferences, pair.Old, callback, (nint)(&marks)) < 0
                || Profiler.Info.Call(Slot.EnumerateObjectReferences, pair.Draft, callback, (nint)(&marks)) < 0
            )
            {
                return false;
            }

            for (var word = first; word < words; word++)
            {
                if (((nint*)pair.Old)[word] != ((nint*)pair.Draft)[word] && !PlanWord(pair, word, marks.IsReference[word]))
                {
                    return false;
                }
            }

            return true;
        }
        finally
        {
            NativeMemory.Free(marks.IsReference);
        }
    }

    /// <summary>It fails if the word has no place in the new object, or the update has itself written there.</summary>
    private bool PlanWord(NativePair pair, long word, bool isReference)
    {
        var shared = pair.New == 0 ? 0 : Math.Min(pair.SharedBytes - (word * sizeof(nint)), sizeof(nint));
        if (shared <= 0)
        {
            return false;
        }

        var before = ((nint*)pair.Draft)[word];
        var after = ((nint*)pair.Old)[word];
        var target = (nint*)pair.New + word;
        if (isReference)
        {
            writes.ToHeapLast(target, objects.Successor(after));
            return (*target == before || *target == PlannedFor(before).New) && !PlannedFor(after).Traits.HasFlag(PairTraits.Narrowed);
        }

        var mask = shared == sizeof(nint) ? -1 : ((nint)1 << (int)(8 * shared)) - 1;
        writes.ToWord(target, *target, (after & mask) | (*target & ~mask));
        return ((before ^ after) & ~mask) == 0 && ((before ^ *target) & mask) == 0;
    }

    private NativePair PlannedFor(nint instance)
    {
        var index = instance == 0 ? OldObjects.Stray : objects.IndexOf(instance);
        return index == OldObjects.Stray ? new NativePair { New = instance } : objects.Pairs[index];
    }

    private struct Marks
    {
        public long Words;
        public bool* IsReference;
    }
}
