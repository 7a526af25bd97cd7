using System.Runtime.InteropServices;

namespace Proteus.Runtime.Clr;

// The agent and the runtime both compile this file, and one attach loads both, so the layouts need no version.

/// <summary>What the agent hands to the runtime when it starts it.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct AgentExports
{
    public nint ProfilerInfo;

    /// <summary>The agent has been there since the process started.</summary>
    public bool FromStart;

    /// <summary>Calls (object, vtable slot, eight arguments) on the agent's own thread.</summary>
    public delegate* unmanaged<nint, int, nint*, int> Call;

    /// <summary>Stores (module, method, body, size, map, entries) for the next ReJIT. Size 0 means the original body.</summary>
    public delegate* unmanaged<nint, int, byte*, int, IlMapEntry*, int, void> SetBody;

    /// <summary>Returns and clears the first ReJIT error.</summary>
    public delegate* unmanaged<int> TakeReJitError;

    public delegate* unmanaged<SurveyData*, int> Survey;

    public delegate* unmanaged<SurveyData*, int> EndSurvey;

    public delegate* unmanaged<CompiledList*, int> ListCompiled;
}

/// <summary>The functions of some modules that the JIT has compiled: the request, then the answer.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct CompiledList
{
    public NativeList<nint> Modules;
    public NativeList<CompiledFunction> Functions;
}

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct CompiledFunction(nint Module, int Token);

/// <summary>The machine code of a function.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct CodeRange(nint Start, nint End);

/// <summary>A thread may be in the code that has this index among <see cref="SurveyData.GeneratedCode"/>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct GeneratedFrame(int Thread, int Code);

[StructLayout(LayoutKind.Sequential)]
internal struct IlMapEntry
{
    public int OldOffset;
    public int NewOffset;
    public int Accurate;
}

[Flags]
internal enum WatchMode
{
    None = 0,

    /// <summary>Count the objects.</summary>
    Count = 1,

    /// <summary>Keep a handle to each.</summary>
    Collect = 2,

    /// <summary>Keep a copy of each object's bytes as they were while the world stood still.</summary>
    Copy = 4,

    /// <summary>Find every heap slot that refers to one.</summary>
    Trace = 8,

    /// <summary>Match arrays of the type and generic types over it, too.</summary>
    Mentions = 16,

    /// <summary>Match only instantiations whose first type argument is <see cref="Type"/>.</summary>
    OverTypes = 32,

    /// <summary>In a swap: its objects are delegates, which take their new targets together with their new code.</summary>
    Delegates = 64,
}

[StructLayout(LayoutKind.Sequential)]
internal struct WatchedType
{
    public nint Module;
    public int Token;
    public WatchMode Mode;
}

[StructLayout(LayoutKind.Sequential)]
internal struct NativeFrame
{
    public int Thread;
    public int Token;
    public nint Module;
    public nint Function;
    public nint ReJitId;
    public nint Ip;

    /// <summary>The IL range of the running statement, or -1 where the JIT kept no position.</summary>
    public int IlStart;
    public int IlEnd;

    /// <summary>In a swap: one of its words stood in the way.</summary>
    public bool HoldsOld;

    /// <summary>On a thread's innermost frame: a handle to its execution context, 0 if it has none, and -1 if that is not known.</summary>
    public nint Context;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct FoundObject
{
    public nint Class;
    public nint Handle;
    public byte* Copy;
}

[StructLayout(LayoutKind.Sequential)]
internal struct FoundSlot
{
    public nint HolderHandle;
    public nint Offset;

    /// <summary>The holder is one of the pinned arrays in which the CLR keeps static fields.</summary>
    public bool IsStatic;
}

[StructLayout(LayoutKind.Sequential)]
internal struct ClassCount
{
    public nint Class;
    public long Count;
}

/// <summary>One look at the stopped process: the request, then the answer.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct SurveyData
{
    /// <summary>The status of a survey whose search of the heap was cut short at <see cref="LimitMs"/>.</summary>
    public const int TooLong = unchecked((int)0x800705B4);

    /// <summary>The status of a survey that found the CLR's record of a frame to be other than it knows.</summary>
    public const int UnknownFrames = unchecked((int)0x80070032);

    public nint ClassOfType;

    /// <summary>The class, thread-static field and offset that lead to a thread's execution context; 0 to leave those unread.</summary>
    public nint ClassOfThread;
    public int ThreadToken;
    public int ContextOffset;

    /// <summary>0 for no limit.</summary>
    public double LimitMs;
    public NativeList<WatchedType> Watched;

    /// <summary>Null for a survey that only looks.</summary>
    public SwapData* Swap;

    /// <summary>Sorted: code whose frames the CLR leaves out of a stack walk, to be found all the same.</summary>
    public NativeList<CodeRange> GeneratedCode;
    public NativeList<GeneratedFrame> GeneratedFrames;
    public NativeList<NativeFrame> Frames;
    public NativeList<FoundObject> Objects;
    public NativeList<FoundSlot> Slots;
    public NativeList<ClassCount> Counts;
    public double PauseMs;
    public bool HasScannedHeap;
}

/// <summary>A list that neither collector moves or sees.</summary>
internal unsafe struct NativeList<T>
    where T : unmanaged
{
    private T* items;
    private int capacity;

    public int Count { get; private set; }

    public readonly Span<T> Span => new(items, Count);

    public void Add(T item)
    {
        if (Count == capacity)
        {
            var larger = Math.Max(64, capacity * 2);
            items = (T*)NativeMemory.Realloc(items, (nuint)larger * (nuint)sizeof(T));
            capacity = larger;
        }

        items[Count++] = item;
    }

    public void Free()
    {
        NativeMemory.Free(items);
        this = default;
    }
}
