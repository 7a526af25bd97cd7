// The first update's transformer has cast the struct's bytes, which says nothing of where the program keeps them.
// before: 7
// after: 7
// after: 7
public struct Header
{
#if V1
    public int Code;
#elif V2
    public uint Code;
#else
    public float Unused;

    public readonly int Code => BitConverter.SingleToInt32Bits(Unused);
#endif
}

static partial class Case
{
    static readonly List<Header> headers = [];

#if !V3
    static partial void Setup() => headers.Add(new Header { Code = 7 });
#endif

    public static string Probe() => $"{headers[0].Code}";
}
