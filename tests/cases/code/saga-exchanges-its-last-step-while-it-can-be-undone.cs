// A checkout pushes one compensation after each step. Its last step is exchanged for another.
// before: 2 to undo
// after: recall parcel 7, refund 7
// says: PRO4003
class Shop
{
    public List<string> Log { get; } = [];

    public void Charge(int order) => Log.Add($"charge {order}");

    public void Refund(int order) => Log.Add($"refund {order}");

    public void Ship(int order) => Log.Add($"ship {order}");

    public void Recall(int order) => Log.Add($"recall parcel {order}");

    public void Grant(int order) => Log.Add($"grant licence {order}");

    public void Revoke(int order) => Log.Add($"revoke licence {order}");
}

static partial class Case
{
    static readonly Shop shop = new();
    static readonly Stack<Action> undo = new();
    static int probes;

    static void Checkout(int order)
    {
        shop.Charge(order);
        undo.Push(() => shop.Refund(order));
#if V1
        shop.Ship(order);
        undo.Push(() => shop.Recall(order));
#else
        shop.Grant(order);
        undo.Push(() => shop.Revoke(order));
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
