// Two statics share only a common name.
// before: 3 orders
// after: 0 errors
static class Orders
{
#if V1
    public static int count;

    public static void Place() => count++;
#else
    public static void Place() { }
#endif
}

static class Errors
{
#if V1
    public static void Note() { }
#else
    public static int count;

    public static void Note() => count++;
#endif
}

static partial class Case
{
    static partial void Setup()
    {
        Orders.Place();
        Orders.Place();
        Orders.Place();
    }

#if V1
    public static string Probe() => $"{Orders.count} orders";
#else
    public static string Probe() => $"{Errors.count} errors";
#endif
}
