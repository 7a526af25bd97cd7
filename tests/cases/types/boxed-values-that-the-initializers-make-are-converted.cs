// The added initializer waits while a thread boxes more old values, so the swap meets values that have no plan.
// before: High
// after: High High
enum Level
{
#if !V1
    None,
#endif
    Low,
    High,
}

static class Shelf
{
    public static readonly List<object> Items = [];
    public static readonly Barrier Meeting = new(2);

    public static void Serve()
    {
        Meeting.SignalAndWait();
        Items.Add(Activator.CreateInstance(Items[0].GetType())!);
        Items[1].GetType().GetField("value__")!.SetValue(Items[1], 1);
        Meeting.SignalAndWait();
    }
}

static partial class Case
{
#if !V1
    static readonly bool met = Shelf.Meeting.SignalAndWait(-1) && Shelf.Meeting.SignalAndWait(-1);
#else
    static readonly bool met = Environment.ProcessId > 0;
#endif

    static partial void Setup()
    {
        Shelf.Items.Add(Level.High);
        new Thread(Shelf.Serve) { IsBackground = true }.Start();
    }

    public static string Probe() => met ? string.Join(" ", Shelf.Items) : "";
}
