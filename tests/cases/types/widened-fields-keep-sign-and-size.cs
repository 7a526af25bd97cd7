// Signed, unsigned and floating values each widen in their own way, in statics too.
// before: -5 4000000000 1.5 200
// after: -5 4000000000 1.5 200
class Sample
{
#if V1
    public int Offset; public uint Size; public float Ratio; public static byte Level;
#else
    public long Offset; public long Size; public double Ratio; public static int Level;
#endif
}

static partial class Case
{
    static readonly Sample sample = new();

    static partial void Setup() => (sample.Offset, sample.Size, sample.Ratio, Sample.Level) = (-5, 4_000_000_000, 1.5f, 200);

    public static string Probe() => $"{sample.Offset} {sample.Size} {sample.Ratio} {Sample.Level}";
}
