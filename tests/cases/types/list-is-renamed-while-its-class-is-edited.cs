// A list is renamed in a release that also adds a check and changes how it is shown.
// before: a,b
// after: a; b (2)
// says: PRO4017
class Cart
{
#if V1
    readonly List<string> things = [];

    public void Add(string item) => things.Add(item);

    public string Show() => string.Join(",", things);
#else
    readonly List<string> items = [];

    public void Add(string item)
    {
        ArgumentException.ThrowIfNullOrEmpty(item);
        items.Add(item.Trim());
    }

    public string Show() => $"{string.Join("; ", items)} ({items.Count})";
#endif
}

static partial class Case
{
    static readonly Cart cart = new();

    static partial void Setup()
    {
        cart.Add("a");
        cart.Add("b");
    }

    public static string Probe() => cart.Show();
}
