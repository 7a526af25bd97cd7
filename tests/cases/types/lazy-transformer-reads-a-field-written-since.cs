// The added total is computed from the list as it was at the update.
// before: 2
// after: 3 3
class Cart
{
    public readonly List<int> Items = [1, 1];
#if !V1
    public int Count;
    public void Add() { Items.Add(1); Count++; }
#endif
}
static partial class Case
{
    static readonly Cart cart = new();
#if V1
    public static string Probe() => $"{cart.Items.Count}";
#else
    public static string Probe() { cart.Add(); return $"{cart.Items.Count} {cart.Count}"; }
#endif
}
