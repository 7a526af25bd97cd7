// Native memory holds values in the old layout, where nothing can find them.
// before: 9
// refused: 9
// says: PRO2008
// says: Header
using System.Runtime.InteropServices;

#if V1
struct Header { public int Length; }
#else
struct Header { public long Magic; public int Length; }
#endif

static unsafe partial class Case
{
    static nint block;

    static partial void Setup() { block = Marshal.AllocHGlobal(64); ((Header*)block)->Length = 9; }

    public static string Probe() => $"{((Header*)block)->Length}";
}
