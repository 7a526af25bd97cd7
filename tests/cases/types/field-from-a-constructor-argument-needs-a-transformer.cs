// The update is refused alone, and then goes in with a transformer.
// before: pen
// refused: pen
// says: PRO2006
// says: maker
// after: pen by unknown
#if V1
class Product(string name)
{
    readonly string name = name;
    public string Show() => name;
}
#else
class Product(string name, string maker)
{
    readonly string name = name;
    readonly string maker = maker;
    public string Show() => $"{name} by {maker}";
}
#endif

static partial class Case
{
    static Product product = null!;

#if V1
    static partial void Setup() => product = new("pen");
#else
    static partial void Setup() => product = new("pen", "Acme");
#endif

    public static string Probe() => product.Show();
}
