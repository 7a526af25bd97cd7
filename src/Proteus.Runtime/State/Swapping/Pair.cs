using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State.Swapping;

/// <summary>An old object and what becomes of it. The agent reads it as a <see cref="NativePair"/>.</summary>
[StructLayout(LayoutKind.Explicit)]
internal struct Pair
{
    [FieldOffset(0)]
    public object Old;

    [FieldOffset(8)]
    public object? New;

    [FieldOffset(16)]
    public object? Draft;

    [FieldOffset(24)]
    public long SharedBytes;

    [FieldOffset(32)]
    public PairTraits Traits;
}
