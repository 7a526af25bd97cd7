using Proteus.Runtime.Clr;

namespace Proteus.Agent.Swapping;

/// <summary>Plans the swap of the references on the heap by the runtime's rules, and reports those that no rule covers.</summary>
internal sealed unsafe class SlotSwap : HeapWalk
{
    private readonly OldObjects objects;
    private readonly Writes writes;
    private readonly Dictionary<SlotKind, bool> swaps = [];
    private nint lastHolder;
    private bool lastHoldsStatics;

    public SlotSwap(SurveyData* data, OldObjects objects, Writes writes)
        : base(data)
    {
        this.objects = objects;
        this.writes = writes;
        foreach (var rule in data->Swap->Rules.Span)
        {
            swaps[rule.Kind] = rule.Swaps;
        }
    }

    protected override bool VisitObject(nint instance)
    {
        var type = objects.Classes.Of(instance);
        if (!type.Mode.HasFlag(WatchMode.Trace))
        {
            return !type.IsOwn;
        }

        // An old object keeps its references, for the transformers that have yet to read it.
        if (objects.IndexOf(instance) == OldObjects.Stray)
        {
            objects.AddStray(instance);
        }

        return false;
    }

    protected override void VisitReference(nint instance, nint* slot)
    {
        var target = *slot;
        if (!objects.IsOld(target))
        {
            return;
        }

        if (objects.Classes.Of(instance).Mode.HasFlag(WatchMode.Delegates))
        {
            if (objects.IndexOf(instance) == OldObjects.Stray)
            {
                objects.Want(instance);
            }
        }
        else if (!swaps.TryGetValue(KindOf(instance, slot), out var isSwapped))
        {
            ReportSlot(slot);
        }
        else if (isSwapped)
        {
            Plan(slot);
        }
    }

    private void Plan(nint* slot)
    {
        var index = objects.IndexOf(*slot);
        var pair = index == OldObjects.Stray ? default : objects.Pairs[index];
        if (pair.New != 0)
        {
            writes.ToHeap(slot, pair.New);
        }
        else if (!pair.Traits.HasFlag(PairTraits.Stays))
        {
            ReportSlot(slot);
        }
    }

    private SlotKind KindOf(nint holder, nint* slot)
    {
        if (holder != lastHolder)
        {
            lastHolder = holder;
            lastHoldsStatics = HoldsStatics(holder);
        }

        return SlotKind.Of(ClassFilter.ClassOf(holder), (nint)slot - holder, ClassFilter.ClassOf(*slot), lastHoldsStatics);
    }
}
