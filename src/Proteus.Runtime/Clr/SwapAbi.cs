using System.Runtime.InteropServices;

namespace Proteus.Runtime.Clr;

// The agent compiles this file too.

/// <summary>One try at putting the new objects in the place of the old: the request, then the answer.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct SwapData
{
    /// <summary>A handle to an array of <see cref="NativePair"/>.</summary>
    public nint Pairs;

    /// <summary>Without it the pause only looks for obstacles, and does not search the heap.</summary>
    public bool Commits;

    /// <summary>The runtime's own module, whose objects go on referring to the old objects.</summary>
    public nint OwnModule;

    /// <summary>Writes a reference to the heap, through the collector's barrier.</summary>
    public delegate* unmanaged<nint*, nint, void> Store;

    public DelegateLayout Delegate;

    public int NextSegmentOffset;

    /// <summary>For each of the collector's handle tables, where it keeps its first segment.</summary>
    public NativeList<nint> HandleTables;

    public NativeList<int> OwnThreads;

    public NativeList<WordRule> WordRules;

    public NativeList<SlotRule> Rules;

    /// <summary>The words on stacks that stood in the way.</summary>
    public NativeList<StackWord> Words;

    /// <summary>What else did, apart from the objects and slots that have no plan yet.</summary>
    public NativeList<PairObstacle> Obstacles;

    public bool IsDone;
}

[StructLayout(LayoutKind.Sequential)]
internal struct DelegateLayout
{
    public int Target;
    public int MethodBase;
    public int Code;
    public int AuxiliaryCode;
}

/// <summary>How the agent sees an element of the runtime's array of pairs.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct NativePair
{
    public nint Old;
    public nint New;

    /// <summary>The old object as it was when it was read; 0 if nothing can write to it.</summary>
    public nint Draft;

    /// <summary>Up to this offset the old and the new object have the same fields in the same places.</summary>
    public long SharedBytes;

    public PairTraits Traits;
}

[Flags]
internal enum PairTraits
{
    None = 0,

    /// <summary>It has no new form, and the references to it stay.</summary>
    Stays = 1,

    /// <summary>A delegate that keeps its identity, and takes the new one's target and code.</summary>
    Rebound = 2,

    /// <summary>The updater holds its monitor, so no other thread does.</summary>
    Unlocked = 4,

    /// <summary>The new class lacks a base class or an interface that the old one had.</summary>
    Narrowed = 8,

    OldFinalizes = 16,
    NewFinalizes = 32,

    /// <summary>Set by the swap: the program had suppressed the old object's finalizer.</summary>
    WasSuppressed = 64,
}

/// <summary>What becomes of the references that one field, or one field of an array's elements, has to one old class.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct SlotRule
{
    public SlotKind Kind;
    public bool Swaps;
}

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct SlotKind(nint Holder, nint Offset, nint Target, bool IsStatic)
{
    /// <summary>All elements of an array are of one kind.</summary>
    public static SlotKind Of(nint holder, nint offset, nint target, bool isStatic)
    {
        var stride = ClassRecord.ElementSize(holder);
        return new SlotKind(holder, stride == 0 ? offset : offset % stride, target, isStatic);
    }
}

/// <summary>A word of a function's frames that points into an object of an old class.</summary>
/// <param name="IsHidden">It lies in what the function has called and a stack walk leaves out: generated or native code.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct WordKind(nint Function, nint Class, nint Offset, bool IsHidden)
{
    /// <summary>All elements of an array are of one kind.</summary>
    public static WordKind Of(nint function, nint type, nint offset, bool isHidden) =>
        new(function, type, ClassRecord.ElementSize(type) == 0 ? offset : Math.Min(offset, 1), isHidden);
}

internal enum WordFate
{
    Blocks,

    /// <summary>Nothing will read it.</summary>
    IsLeftover,

    Swaps,

    /// <summary>The frame may be waiting for the object's monitor.</summary>
    SwapsUnlessLocked,
}

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct WordRule(WordKind Kind, WordFate Fate);

/// <param name="Frame">An index among the survey's frames.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct StackWord(int Frame, WordKind Kind);

internal enum ObstacleKind
{
    /// <summary>The old object differs from its draft in a way that the new one cannot simply take over.</summary>
    Written,

    /// <summary>Its header shows that it may be locked.</summary>
    Locked,

    Pinned,
}

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct PairObstacle(int Pair, ObstacleKind Kind);

/// <summary>The first word of the CLR's record of a class.</summary>
internal static unsafe class ClassRecord
{
    private const uint HasElements = 0x80000000;

    public static int ElementSize(nint type) => (*(uint*)type & HasElements) != 0 ? *(ushort*)type : 0;

    public static int BaseSize(nint type) => ((int*)type)[1];
}

/// <summary>The word before an object.</summary>
internal static class ObjectHeader
{
    public const int HoldsHashCode = 0x0C000000;
    public const int FinalizerSuppressed = 0x40000000;

    private const int HoldsHashCodeOrSyncBlock = 0x08000000;
    private const int OwningThread = 0xFFFF;

    public static bool MayBeLocked(int header) =>
        (header & HoldsHashCodeOrSyncBlock) != 0 ? (header & HoldsHashCode) != HoldsHashCode : (header & OwningThread) != 0;
}

/// <summary>A segment of a handle table: blocks of 64 handles of one kind, after a header that describes them.</summary>
internal static unsafe class HandleSegment
{
    public const int Size = 0x10000;
    public const int Blocks = 120;
    public const int HandlesPerBlock = 64;
    public const int EndOfBlockTables = 1920;

    private const int HeaderSize = 0x1000;
    private const int Kinds = 1560;
    private const int DataBlocks = 1680;
    private const int HandlesPerAge = 16;

    public static HandleKind KindOf(nint segment, int block) => (HandleKind)((byte*)segment)[Kinds + block];

    public static nint* Handles(nint segment, int block) => (nint*)(segment + HeaderSize) + (block * HandlesPerBlock);

    /// <summary>The second objects of a block of dependent handles.</summary>
    public static nint* Dependents(nint segment, int block) => Handles(segment, ((byte*)segment)[DataBlocks + block]);

    public static nint SegmentOf(nint* handle) => (nint)handle & ~(nint)(Size - 1);

    public static int IndexOf(nint* handle) => (int)(handle - Handles(SegmentOf(handle), 0));

    /// <summary>Makes the next collection of any generation look at the handle.</summary>
    public static void MarkYoung(nint* handle) => ((byte*)SegmentOf(handle))[IndexOf(handle) / HandlesPerAge] = 0;
}

internal enum HandleKind : byte
{
    WeakShort = 0,
    WeakLong = 1,
    Strong = 2,
    Pinned = 3,
    Counted = 5,
    Dependent = 6,
}
