// The struct that carries a local function's captures gains a field.
// before: 6
// after: 16
static partial class Case
{
    static int Total(int count, int bonus)
    {
        var sum = 0;
        Add(count);
        return sum;

#if V1
        void Add(int n) { sum += n; if (n > 0) Add(n - 1); }
#else
        void Add(int n) { sum += n; if (n > 0) Add(n - 1); else sum += bonus; }
#endif
    }

    public static string Probe() => $"{Total(3, 10)}";
}
