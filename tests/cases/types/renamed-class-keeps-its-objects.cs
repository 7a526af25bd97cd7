// An old object, and the list that was made for its class, answer to the new name.
// before: 1 True
// after: 2 True
// says: Customer
#if V1
using Subject = Client;

class Client { int orders; public int Order() => ++orders; }
#else
using Subject = Customer;

class Customer { int orders; public int Order() => ++orders; }
#endif

static partial class Case
{
    static object all = null!;

    static partial void Setup() => all = new List<Subject> { new() };

    public static string Probe()
    {
        var first = ((List<Subject>)all)[0];
        return $"{first.Order()} {first.GetType() == typeof(Subject)}";
    }
}
