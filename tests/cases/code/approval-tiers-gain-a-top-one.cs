// Payments wait for approval by size. A tier is added above the others, and the old top tier is reworded.
// before: manager signs 500
// after: manager must sign 500
// says: PRO4017
static partial class Case
{
    static Func<string> waiting = null!;

    static Func<string> Route(int amount)
    {
#if !V1
        if (amount > 10_000)
        {
            return () => $"board votes on {amount}";
        }

        if (amount > 100)
        {
            return () => $"manager must sign {amount}";
        }
#else
        if (amount > 100)
        {
            return () => $"manager signs {amount}";
        }
#endif
        return () => $"paid {amount}";
    }

    static partial void Setup() => waiting = Route(500);

    public static string Probe() => waiting();
}
