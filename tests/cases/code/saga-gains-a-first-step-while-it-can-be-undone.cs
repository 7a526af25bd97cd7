// A checkout pushes one compensation after each step. It loses its last step and gains a first one.
// before: 3 to undo
// after: recall 7, refund 7, release 7
// says: PRO4003
class Shop
{
    public List<string> Log { get; } = [];

    public void Do(string what, int order) => Log.Add($"{what} {order}");
}

static partial class Case
{
    static readonly Shop shop = new();
    static readonly Stack<Action> undo = new();
    static int probes;

    static void Checkout(int order)
    {
#if !V1
        shop.Do("score", order);
        undo.Push(() => shop.Do("blacklist", order));
#endif
        shop.Do("reserve", order);
        undo.Push(() => shop.Do("release", order));
        shop.Do("charge", order);
        undo.Push(() => shop.Do("refund", order));
#if V1
        shop.Do("ship", order);
        undo.Push(() => shop.Do("recall", order));
#endif
    }

    static partial void Setup() => Checkout(7);

    public static string Probe()
    {
        if (probes++ == 0)
        {
            return $"{undo.Count} to undo";
        }

        shop.Log.Clear();
        while (undo.TryPop(out var step))
        {
            step();
        }

        return string.Join(", ", shop.Log);
    }
}
