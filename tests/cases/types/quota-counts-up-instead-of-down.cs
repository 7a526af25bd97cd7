// A quota kept what remains, and now keeps what was used.
// before: 7 left
// refused: 7 left
// says: PRO2006
class Quota
{
    const int Limit = 10;
#if V1
    int remaining = Limit;

    public int Left => remaining;

    public void Take() => remaining--;

    public string Debug() => "quota " + remaining;
#else
    int used;

    public int Left => Limit - used;

    public void Take() => used++;

    public string Debug() => "quota " + used;
#endif
}

static partial class Case
{
    static readonly Quota quota = new();

    static partial void Setup()
    {
        quota.Take();
        quota.Take();
        quota.Take();
    }

    public static string Probe() => $"{quota.Left} left";
}
