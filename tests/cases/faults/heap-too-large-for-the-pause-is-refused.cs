// before: 3000000 7
// refused: 3000000 7
// flags: --max-pause 2
// says: PRO2023
// after: 3000000 7
// flags: --max-pause 60000
#if V1
struct Mark { public int At; }
#else
struct Mark { public long At; }
#endif

static partial class Case
{
    static readonly object[] heap = [.. Enumerable.Range(0, 3_000_000).Select(_ => new object())];
    static object mark = null!;

    static partial void Setup() => mark = new Mark { At = 7 };

    public static string Probe() => $"{heap.Length} {((Mark)mark).At}";
}
