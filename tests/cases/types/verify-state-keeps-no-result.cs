// The update also adds a static and replaces a type. Each transformer runs again at the first use, and sees the rate of then.
// before: 1
// after: 30 300 7
// flags: --verify-state
static class Rates { public static int Now = 1; }

#if V1
class Kept { public int Cents = 10; }
class Swapped { public int Cents = 100; }
#else
class Kept { public long Price; }
class Swapped : IDisposable { public long Price; public void Dispose() { } }
#endif

static partial class Case
{
    static readonly Kept kept = new();
    static readonly Swapped swapped = new();

#if V1
    public static string Probe() => $"{swapped.Cents / kept.Cents / 10 * Rates.Now}";
#else
    static readonly List<int> added = [7];

    public static string Probe()
    {
        Rates.Now = 3;
        return $"{kept.Price} {swapped.Price} {added[0]}";
    }
#endif
}
