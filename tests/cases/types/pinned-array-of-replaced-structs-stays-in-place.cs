// Native code has the address of the array, and would go on writing to the old one.
// before: 1
// refused: 2
// says: PRO3001
// says: pinned
using System.Runtime.InteropServices;

struct Sample
{
    public int Value;
#if !V1
    public int Unit;
#endif
}

static partial class Case
{
    static readonly Sample[] samples = new Sample[4];
    static readonly nint address = GCHandle.Alloc(samples, GCHandleType.Pinned).AddrOfPinnedObject();

    public static string Probe()
    {
        Marshal.WriteInt32(address, Marshal.ReadInt32(address) + 1);
        return $"{samples[0].Value}";
    }
}
