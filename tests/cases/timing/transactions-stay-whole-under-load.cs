// Threads and async calls are nearly always in the middle of a transaction.
// before: whole on 1
// after: whole on 2
using Proteus;

static partial class Case
{
#if V1
    static int Open() => 1;
    static int Close() => 1;
#else
    static int Open() => 2;
    static int Close() => 2;
#endif

    static void Serve()
    {
        while (true)
        {
            using var unit = Update.Transaction();
            var opened = Open();
            Thread.Sleep(3);
            Witness.Record(opened, Close());
        }
    }

    static async Task ServeAsync()
    {
        while (true)
        {
            await Task.Delay(1);
            using var unit = Update.Transaction();
            var opened = Open();
            await Task.Delay(2);
            Witness.Record(opened, Close());
        }
    }

    static partial void Setup()
    {
        for (var i = 0; i < 4; i++)
        {
            new Thread(Serve) { IsBackground = true }.Start();
            _ = ServeAsync();
        }
    }

    public static string Probe() => Witness.Report();
}
