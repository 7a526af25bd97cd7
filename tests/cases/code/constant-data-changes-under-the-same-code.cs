// The three bodies differ only in the data that they point to, and sizes stay the same.
// before: HTTP/1.0 40 5
// after: HTTP/1.1 41 6
static partial class Case
{
#if V1
    static ReadOnlySpan<byte> Protocol => "HTTP/1.0"u8;
    static ReadOnlySpan<long> Steps => [10, 20, 30, 40];
    static int[] Fresh() => [1, 2, 3, 4, 5];
#else
    static ReadOnlySpan<byte> Protocol => "HTTP/1.1"u8;
    static ReadOnlySpan<long> Steps => [10, 20, 30, 41];
    static int[] Fresh() => [1, 2, 3, 4, 6];
#endif

    static partial void Hot() => Probe();

    public static string Probe() => $"{System.Text.Encoding.ASCII.GetString(Protocol)} {Steps[3]} {Fresh()[4]}";
}
