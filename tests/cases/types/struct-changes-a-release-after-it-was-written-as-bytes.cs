// Only the first release writes the struct into the buffer. The third would read it back in another layout.
// before: saved
// after: idle
// refused: idle
// says: PRO2008
using System.Runtime.InteropServices;

static partial class Case
{
    static readonly byte[] Buffer = new byte[16];

#if V1
    public static string Probe()
    {
        MemoryMarshal.Write(Buffer, new Sample { Value = 5 });
        return "saved";
    }
#elif V2
    public static string Probe() => "idle";
#else
    public static string Probe() => $"{MemoryMarshal.Read<Sample>(Buffer).Value}";
#endif
}

struct Sample
{
#if V3
    public int Time;
#endif
    public int Value;
}
