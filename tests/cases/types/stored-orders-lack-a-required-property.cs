// Every order is made by an object initializer, which the stored ones are past. A fresh start answers "1: web".
// before: 1
// refused: 1
// says: PRO2006
// says: Order.Tags
class Order
{
    public required int Id { get; init; }
#if !V1
    public required List<string> Tags { get; init; }
#endif
}

static partial class Case
{
    static readonly Dictionary<int, Order> orders = [];

    static void Place(int id)
    {
#if V1
        orders.TryAdd(id, new Order { Id = id });
#else
        orders.TryAdd(id, new Order { Id = id, Tags = ["web"] });
#endif
    }

    public static string Probe()
    {
        Place(1);
#if V1
        return string.Join(' ', orders.Values.Select(o => o.Id));
#else
        return string.Join(' ', orders.Values.Select(o => $"{o.Id}: {string.Join(',', o.Tags)}"));
#endif
    }
}
