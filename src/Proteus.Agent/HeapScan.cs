using System.Diagnostics;
using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Finds the objects of watched types in one pass over the heap. The runtime must be suspended.</summary>
internal static unsafe class HeapScan
{
    public const int StrongHandle = 2;
    private const int PinnedHeap = 4;

    private static ClassFilter filter = new([], 0);
    private static NativeList<TracedRange> traced;
    private static nint holder;
    private static nint holderHandle;
    private static bool holderIsPinned;
    private static bool findsSlots;
    private static int failure;
    private static long deadline;
    private static uint steps;

    public static bool IsTracing => traced.Count > 0;

    public static int Run(SurveyData* data)
    {
        filter = new ClassFilter(data->Watched.Span, data->ClassOfType);
        findsSlots = filter.Traces;
        failure = Com.Ok;
        deadline = data->LimitMs > 0 ? Stopwatch.GetTimestamp() + (long)(data->LimitMs * Stopwatch.Frequency / 1000) : long.MaxValue;
        var status = Profiler.Info.Call(
            Slot.EnumerateGcHeapObjects,
            (nint)(delegate* unmanaged<nint, SurveyData*, int>)&OnObject,
            (nint)data
        );
        foreach (var count in filter.Counts)
        {
            data->Counts.Add(count);
        }

        traced.Span.Sort((a, b) => a.Start.CompareTo(b.Start));
        return failure < 0 ? failure : status;
    }

    public static void Reset()
    {
        traced.Free();
        filter = new ClassFilter([], 0);
    }

    /// <summary>The class of the traced object that contains the address, or 0.</summary>
    public static nint TracedClassAt(nint address)
    {
        var ranges = traced.Span;
        var index = ranges.BinarySearch(new Address(address));
        return index >= 0 ? ClassOf(ranges[index].Start) : 0;
    }

    // An object starts with its ClassID; the collector may use the low bits.
    private static nint ClassOf(nint instance) => *(nint*)instance & ~7;

    [UnmanagedCallersOnly]
    private static int OnObject(nint instance, SurveyData* data)
    {
        try
        {
            var type = filter.Find(ClassOf(instance));
            type.Count++;
            if (type.Mode.HasFlag(WatchMode.Collect))
            {
                Collect(instance, type.Mode, data);
            }

            if (findsSlots)
            {
                (holder, holderHandle) = (instance, 0);
                Profiler.Info.Call(
                    Slot.EnumerateObjectReferences,
                    instance,
                    (nint)(delegate* unmanaged<nint, nint*, SurveyData*, int>)&OnReference,
                    (nint)data
                );
            }
        }
        catch (OutOfMemoryException)
        {
            failure = Com.Failed;
        }

        return GoesOn();
    }

    /// <summary>The clock costs as much as an object does, so it is read only now and then.</summary>
    private static int GoesOn()
    {
        if (++steps % 1024 == 0 && Stopwatch.GetTimestamp() > deadline)
        {
            failure = SurveyData.TooLong;
        }

        return failure < 0 ? 0 : 1;
    }

    private static void Collect(nint instance, WatchMode mode, SurveyData* data)
    {
        nint size;
        Profiler.Info.Call(Slot.GetObjectSize2, instance, (nint)(&size));
        var found = new FoundObject { Class = ClassOf(instance), Handle = NewHandle(instance) };

        // The size counts the header, which lies before the object.
        size -= sizeof(nint);
        if (mode.HasFlag(WatchMode.Copy))
        {
            found.Copy = (byte*)NativeMemory.Alloc((nuint)size);
            NativeMemory.Copy((void*)instance, found.Copy, (nuint)size);
        }

        if (mode.HasFlag(WatchMode.Trace))
        {
            traced.Add(new TracedRange(instance, instance + size));
        }

        data->Objects.Add(found);
    }

    [UnmanagedCallersOnly]
    private static int OnReference(nint root, nint* slot, SurveyData* data)
    {
        try
        {
            // A collectible type's loader is reported through a slot outside the object.
            if (
                *slot != 0
                && (nint)slot > holder
                && (nint)slot - holder < int.MaxValue * 8L
                && filter.Find(ClassOf(*slot)).Mode.HasFlag(WatchMode.Trace)
            )
            {
                if (holderHandle == 0)
                {
                    var range = stackalloc nint[4];
                    holderHandle = NewHandle(holder);
                    holderIsPinned = Profiler.Info.Call(Slot.GetObjectGeneration, holder, (nint)range) >= 0 && (int)range[0] == PinnedHeap;
                }

                data->Slots.Add(
                    new FoundSlot
                    {
                        HolderHandle = holderHandle,
                        Offset = (nint)slot - holder,
                        IsStatic = holderIsPinned,
                    }
                );
            }
        }
        catch (OutOfMemoryException)
        {
            failure = Com.Failed;
        }

        return GoesOn();
    }

    private static nint NewHandle(nint instance)
    {
        nint handle = 0;
        failure = Math.Min(failure, Profiler.Info.Call(Slot.CreateHandle, instance, StrongHandle, (nint)(&handle)));
        return handle;
    }

    private readonly record struct TracedRange(nint Start, nint End);

    private readonly struct Address(nint value) : IComparable<TracedRange>
    {
        public int CompareTo(TracedRange range) =>
            value < range.Start ? -1
            : value < range.End ? 0
            : 1;
    }
}
