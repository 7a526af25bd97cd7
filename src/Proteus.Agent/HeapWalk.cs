using System.Diagnostics;
using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>One pass over the heap's objects and their references. The runtime must be suspended.</summary>
internal abstract unsafe class HeapWalk(SurveyData* data)
{
    private const int PinnedHeap = 4;

    private static HeapWalk? current;

    private long deadline;
    private uint steps;
    private int failure;
    private nint holder;
    private nint holderHandle;

    protected SurveyData* Data => data;

    public int Run()
    {
        deadline = data->LimitMs > 0 ? Stopwatch.GetTimestamp() + (long)(data->LimitMs * Stopwatch.Frequency / 1000) : long.MaxValue;
        data->HasScannedHeap = true;
        current = this;
        var status = Profiler.Info.Call(Slot.EnumerateGcHeapObjects, (nint)(delegate* unmanaged<nint, int>)&OnObject);
        current = null;
        return failure < 0 ? failure : status;
    }

    /// <returns>Whether to visit its references.</returns>
    protected abstract bool VisitObject(nint instance);

    protected abstract void VisitReference(nint instance, nint* slot);

    /// <summary>The CLR keeps static fields in pinned arrays.</summary>
    protected static bool HoldsStatics(nint instance)
    {
        var range = stackalloc nint[4];
        return Profiler.Info.Call(Slot.GetObjectGeneration, instance, (nint)range) >= 0 && (int)range[0] == PinnedHeap;
    }

    /// <summary>Reports a reference of the object that is being visited.</summary>
    protected void ReportSlot(nint* slot)
    {
        // The handle is made last, so that none is lost if there is no room in the list.
        data->Slots.Add(new FoundSlot { Offset = (nint)slot - holder, IsStatic = HoldsStatics(holder) });
        if (holderHandle == 0)
        {
            holderHandle = Objects.NewHandle(holder);
        }

        data->Slots.Span[^1].HolderHandle = holderHandle;
    }

    [UnmanagedCallersOnly]
    private static int OnObject(nint instance)
    {
        var walk = current!;
        try
        {
            if (walk.VisitObject(instance))
            {
                walk.holder = instance;
                walk.holderHandle = 0;
                Profiler.Info.Call(Slot.EnumerateObjectReferences, instance, (nint)(delegate* unmanaged<nint, nint*, int>)&OnReference);
            }
        }
        catch (Exception e)
        {
            walk.failure = Worker.StatusOf(e);
        }

        return walk.GoesOn();
    }

    [UnmanagedCallersOnly]
    private static int OnReference(nint instance, nint* slot)
    {
        var walk = current!;
        try
        {
            if (*slot != 0 && Objects.MayContain(walk.holder, slot))
            {
                walk.VisitReference(walk.holder, slot);
            }
        }
        catch (Exception e)
        {
            walk.failure = Worker.StatusOf(e);
        }

        return walk.GoesOn();
    }

    /// <summary>The clock costs as much as an object does, so it is read only now and then.</summary>
    private int GoesOn()
    {
        if (++steps % 1024 == 0 && Stopwatch.GetTimestamp() > deadline)
        {
            failure = SurveyData.TooLong;
        }

        return failure < 0 ? 0 : 1;
    }
}
