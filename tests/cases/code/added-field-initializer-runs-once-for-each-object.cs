// Neither an old object nor a new one may run the initializer twice.
// before: 0
// after: 1 1 2 2 2
class Badge
{
    public static int Issued;
#if !V1
    public readonly int Serial = ++Issued;
#endif
}

static partial class Case
{
    static Badge early = null!;

    static partial void Setup() => early = new();

#if V1
    public static string Probe() => $"{Badge.Issued}";
#else
    public static string Probe()
    {
        var old = $"{early.Serial} {early.Serial}";
        var late = new Badge();
        return $"{old} {late.Serial} {late.Serial} {Badge.Issued}";
    }
#endif
}
