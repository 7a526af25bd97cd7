// A clean-up renames a field, a property, a static, a method with a stored delegate and an enum member.
// before: 1 ann Cancelled 1 refund
// after: 2 ann Voided 2 refund
// never: PRO4017
#if V1
enum State { Open, Cancelled }

class Order
{
    int n;
    public string Who { get; set; } = "";
    public State State;
    public int Touch() => ++n;
    public string Next() => State == State.Cancelled ? "refund" : "ship";
}

static partial class Case
{
    static int cnt;
    static readonly Order order = new();
    static Func<int> stored = null!;

    static int Bump() => ++cnt;

    static partial void Setup()
    {
        order.Who = "ann";
        order.State = State.Cancelled;
        stored = Bump;
    }

    public static string Probe() => $"{order.Touch()} {order.Who} {order.State} {stored()} {order.Next()}";
}
#else
enum State { Open, Voided }

class Order
{
    int touches;
    public string Customer { get; set; } = "";
    public State State;
    public int Touch() => ++touches;
    public string Next() => State == State.Voided ? "refund" : "ship";
}

static partial class Case
{
    static int requests;
    static readonly Order order = new();
    static Func<int> stored = null!;

    static int CountRequest() => ++requests;

    static partial void Setup()
    {
        order.Customer = "ann";
        order.State = State.Voided;
        stored = CountRequest;
    }

    public static string Probe() => $"{order.Touch()} {order.Customer} {order.State} {stored()} {order.Next()}";
}
#endif
