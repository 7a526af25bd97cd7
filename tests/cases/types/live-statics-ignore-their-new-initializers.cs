// Read-only collections that the program mutates are state; the one that it only reads is a constant.
// before: 1 1 1 a
// after: 2 2 2 b
static partial class Case
{
#if V1
    static int next = 0;
    static readonly List<int> log = [];
    static readonly int[] counts = [0];
    static readonly Dictionary<int, string> labels = new() { [1] = "a" };
#else
    static int next = 100;
    static readonly List<int> log = [7, 8, 9];
    static readonly int[] counts = [50];
    static readonly Dictionary<int, string> labels = new() { [1] = "b" };
#endif

    static int Bump(int[] cells) => ++cells[0];

    public static string Probe() { log.Add(0); return $"{++next} {log.Count} {Bump(counts)} {labels[1]}"; }
}
