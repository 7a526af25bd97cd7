// before: 0
// after: 1
using System.Runtime.InteropServices;

class Buffer() : SafeHandle(0, ownsHandle: true)
#if !V1
    , IFormattable
#endif
{
    public static int Released;
    public override bool IsInvalid => false;
    public string ToString(string? format, IFormatProvider? provider) => "";
    protected override bool ReleaseHandle() => Interlocked.Increment(ref Released) > 0;
}

static partial class Case
{
    static SafeHandle? kept;
    static int asked;

    static partial void Setup() => kept = new Buffer();

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Drop() => kept = null;

    static void Collect()
    {
        for (var i = 0; i < 4; i++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }
    }

    public static string Probe()
    {
        Collect();
        if (asked++ > 0 && Buffer.Released == 0)
            Drop();
        else if (asked > 1)
            return "released while in use";
        Collect();
        return $"{Buffer.Released}";
    }
}
