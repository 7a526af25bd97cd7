// The counts at each await stand in for a search of the heap.
// prepared
// before: whole on 1
// after: whole on 2
// heap-scans: 0
static partial class Case
{
#if V1
    static int Begin() => 1;
    static int End() => 1;
#else
    static int Begin() => 2;
    static int End() => 2;
#endif

    static async Task Request()
    {
        var began = Begin();
        await Task.Delay(5);
        Witness.Record(began, End());
    }

    static async Task Client()
    {
        while (true)
        {
            await Request();
        }
    }

    static partial void Setup()
    {
        for (var i = 0; i < 10; i++)
        {
            _ = Client();
        }
    }

    public static string Probe() => Witness.Report();
}
