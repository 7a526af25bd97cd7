using Proteus.Runtime.Clr;

namespace Proteus.Agent.Swapping;

/// <summary>The old objects by their addresses: those that the runtime has paired, and the strays that it has not.</summary>
internal sealed unsafe class OldObjects(SurveyData* data) : IDisposable
{
    /// <summary>In place of a pair's index.</summary>
    public const int Stray = -1;

    private const int ArrayLengthOffset = 8;
    private const int ArrayDataOffset = 16;

    private readonly HashSet<nint> wanted = [];
    private NativeList<Extent> paired;
    private NativeList<Extent> strays;
    private bool knowsStrays;

    public ClassFilter Classes { get; } = new(data->Watched.Span, 0, data->Swap->OwnModule);

    public Span<NativePair> Pairs
    {
        get
        {
            var array = *(nint*)data->Swap->Pairs;
            return new Span<NativePair>((void*)(array + ArrayDataOffset), *(int*)(array + ArrayLengthOffset));
        }
    }

    public void LoadPairs()
    {
        var pairs = Pairs;
        for (var i = 0; i < pairs.Length; i++)
        {
            paired.Add(ExtentOf(pairs[i].Old, i));
        }

        paired.Span.Sort();
    }

    public bool IsOld(nint instance) => Classes.Of(instance).Mode.HasFlag(WatchMode.Trace);

    /// <summary>The index of an object's pair, or <see cref="Stray"/>.</summary>
    public int IndexOf(nint instance) => Find(paired.Span, instance)?.Pair ?? Stray;

    /// <summary>The old object that an address lies in, if any.</summary>
    public Extent? Containing(nint address) => Find(paired.Span, address) ?? (knowsStrays ? Find(strays.Span, address) : null);

    public void AddStray(nint instance) => strays.Add(ExtentOf(instance, Stray));

    /// <returns>Whether there are any.</returns>
    public bool SortStrays()
    {
        strays.Span.Sort();
        knowsStrays = true;
        return strays.Count > 0;
    }

    /// <summary>What a reference to the object must become. If nothing is planned for an old one, the runtime is asked.</summary>
    public nint Successor(nint instance)
    {
        var index = instance == 0 ? Stray : IndexOf(instance);
        if (index == Stray)
        {
            if (instance != 0 && IsOld(instance))
            {
                Want(instance);
            }

            return instance;
        }

        ref var pair = ref Pairs[index];
        if ((pair.Traits & (PairTraits.Stays | PairTraits.Rebound)) != 0)
        {
            return instance;
        }

        if (pair.New == 0)
        {
            Want(instance);
            return instance;
        }

        return pair.New;
    }

    /// <summary>Once for each object, since the report makes a handle, which the search of the handles may meet in turn.</summary>
    public void Want(nint instance)
    {
        if (wanted.Add(instance))
        {
            Objects.Report(data, instance);
        }
    }

    public void Dispose()
    {
        paired.Free();
        strays.Free();
    }

    private static Extent ExtentOf(nint instance, int pair) => new(instance, instance + Objects.SizeOf(instance) - sizeof(nint), pair);

    private static Extent? Find(Span<Extent> extents, nint address)
    {
        var index = extents.BinarySearch(new Address(address));
        return index >= 0 ? extents[index] : null;
    }

    internal readonly record struct Extent(nint Start, nint End, int Pair) : IComparable<Extent>
    {
        public int CompareTo(Extent other) => Start.CompareTo(other.Start);
    }

    private readonly struct Address(nint value) : IComparable<Extent>
    {
        public int CompareTo(Extent extent) =>
            value < extent.Start ? -1
            : value < extent.End ? 0
            : 1;
    }
}
