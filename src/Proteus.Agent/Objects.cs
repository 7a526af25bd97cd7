using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Objects of the program's heap, by their addresses during a pause.</summary>
internal static unsafe class Objects
{
    private const int StrongHandle = 2;

    /// <summary>The size counts the header, which lies before the object. The profiler API tells it only during a search of the heap.</summary>
    public static nint SizeOf(nint instance)
    {
        var type = ClassFilter.ClassOf(instance);
        var elementSize = ClassRecord.ElementSize(type);
        return ClassRecord.BaseSize(type) + (elementSize == 0 ? 0 : elementSize * (nint)((uint*)instance)[2]);
    }

    public static ref int HeaderOf(nint instance) => ref *((int*)instance - 1);

    /// <summary>A collectible type's loader is reported through a slot outside the object.</summary>
    public static bool MayContain(nint instance, nint* slot) => (nint)slot > instance && (nint)slot - instance < int.MaxValue * 8L;

    public static nint NewHandle(nint instance)
    {
        nint handle = 0;
        var status = Profiler.Info.Call(Slot.CreateHandle, instance, StrongHandle, (nint)(&handle));
        return status >= 0 && handle != 0 ? handle : throw new InsufficientMemoryException();
    }

    /// <summary>Hands an object to the runtime.</summary>
    public static ref FoundObject Report(SurveyData* data, nint instance)
    {
        // The handle is made last, so that none is lost if there is no room in the list.
        data->Objects.Add(new FoundObject { Class = ClassFilter.ClassOf(instance) });
        ref var found = ref data->Objects.Span[^1];
        found.Handle = NewHandle(instance);
        return ref found;
    }
}
