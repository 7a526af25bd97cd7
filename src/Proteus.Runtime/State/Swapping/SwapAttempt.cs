using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State.Swapping;

/// <summary>One pause in which the agent swaps the objects, or finds what stands in the way.</summary>
/// <param name="Wanted">Old objects, and delegates on them, that need a plan.</param>
/// <param name="Slots">References that need one.</param>
internal sealed unsafe record SwapAttempt(bool IsDone, NativeFrame[] Frames, StackWord[] Words, HeapObject[] Wanted, HeapSlot[] Slots, PairObstacle[] Obstacles)
{
    /// <param name="onDone">Runs at once after a swap, whatever fails afterwards.</param>
    public static SwapAttempt Make(SwapRequest request, Action? onDone)
    {
        var pairs = GCHandle.Alloc(request.Pairs);
        var swap = new SwapData
        {
            Pairs = GCHandle.ToIntPtr(pairs),
            Commits = onDone != null,
            OwnModule = Internals.ModuleId(typeof(SwapAttempt).Module),
            Store = CompiledStore(),
            Delegate = Delegates.Layout,
            NextSegmentOffset = HandleTables.Current.NextSegmentOffset,
        };
        try
        {
            Fill(ref swap.HandleTables, HandleTables.Current.SegmentLists);
            Fill(ref swap.OwnThreads, request.OwnThreads);
            Fill(ref swap.WordRules, request.WordRules);
            Fill(ref swap.Rules, request.Rules);
            var watches = request.Replaced.Select(t => (t, WatchMode.Trace | WatchMode.Mentions));
            using var snapshot = new Snapshot([.. watches, (typeof(Delegate), WatchMode.Delegates)], swap: &swap);
            return new SwapAttempt(swap.IsDone, snapshot.Frames, swap.Words.Span.ToArray(), snapshot.Objects, snapshot.Slots, swap.Obstacles.Span.ToArray());
        }
        finally
        {
            if (swap.IsDone)
            {
                onDone?.Invoke();
            }

            pairs.Free();
            swap.HandleTables.Free();
            swap.OwnThreads.Free();
            swap.WordRules.Free();
            swap.Rules.Free();
        }
    }

    private static void Fill<T>(ref NativeList<T> list, IEnumerable<T> items)
        where T : unmanaged
    {
        foreach (var item in items)
        {
            list.Add(item);
        }
    }

    /// <summary>The agent calls it while no managed thread may run, so it must be compiled by then, and for good.</summary>
    private static delegate* unmanaged<nint*, nint, void> CompiledStore()
    {
        delegate*<ref object?, object?, void> store = &Store;
        var box = new StrongBox<object?>();
        store(ref box.Value, box);
        return (delegate* unmanaged<nint*, nint, void>)store;
    }

    /// <summary>Its machine code is the collector's write barrier and nothing else.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Store(ref object? slot, object? value) => slot = value;
}

/// <param name="OwnThreads">Those that make the update, whose stacks do not count.</param>
internal sealed record SwapRequest(IEnumerable<Type> Replaced, Pair[] Pairs, int[] OwnThreads, IEnumerable<WordRule> WordRules, IEnumerable<SlotRule> Rules);
