namespace Proteus.Tooling.Checks.Memory;

internal enum RegionKind
{
    /// <summary>A variable whose address is taken, or <c>stackalloc</c> memory.</summary>
    Stack,

    /// <summary>An object that a <c>fixed</c> statement holds still.</summary>
    Pin,

    /// <summary>An object that a handle holds still, until the handle is freed.</summary>
    Handle,
    Native,

    /// <summary>Whatever the caller passed. What happens to it goes into the method's summary.</summary>
    Argument,

    /// <summary>Whatever a field pointed to when it was first read, or a variable when it was freed.</summary>
    Field,
}

/// <summary>The memory that one instruction of a method makes or meets.</summary>
/// <param name="Name">For messages, and so for fingerprints.</param>
internal sealed class Region(int index, RegionKind kind, string name)
{
    public ulong Bit => 1UL << index;

    public RegionKind Kind => kind;

    public string Name => name;

    /// <summary>In bytes.</summary>
    public Value Size { get; set; } = Value.Unknown;

    /// <summary>Its size is a contract, so every access must be shown to be within it.</summary>
    public bool IsDeclared { get; set; }

    /// <summary>It holds garbage until it is written.</summary>
    public bool StartsBlank { get; set; }

    /// <summary>For a pin: something else may well be holding the object still.</summary>
    public bool MayStayPut { get; set; }

    /// <summary>The argument's number, or the pinning variable's.</summary>
    public int Variable { get; init; }
}
