// The transformer adds to the new list and sets a static, and then a thread locks the old list. Neither change may stay.
// before: 1 old
// refused: 2 old
// says: PRO2014
public class Basket : List<int>
#if !V1
    , IDisposable
#endif
{
    public void Dispose() { }
}

public static class Till
{
    public static Basket Basket = new() { Capacity = 8 };
    public static string Mode = "old";

    public static void Serve(object? baskets)
    {
        var meeting = (Barrier)AppContext.GetData("meeting")!;
        meeting.SignalAndWait();
        lock (((List<object>)baskets!)[0])
        {
            meeting.SignalAndWait();
            Thread.Sleep(Timeout.Infinite);
        }
    }
}

static partial class Case
{
    static partial void Setup()
    {
        AppContext.SetData("meeting", new Barrier(2));
        new Thread(Till.Serve) { IsBackground = true }.Start(new List<object> { Till.Basket });
    }

    public static string Probe()
    {
        Till.Basket.Add(1);
        return $"{Till.Basket.Sum()} {Till.Mode}";
    }
}
