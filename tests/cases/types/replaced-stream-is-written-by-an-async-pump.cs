// An async loop and a StreamWriter hold the stream, and its bytes are in the framework's fields.
// before: lost 0
// after: lost 0
class Spool : MemoryStream
#if !V1
    , IFormattable
#endif
{
    public string ToString(string? format, IFormatProvider? provider) => "";
}

static partial class Case
{
    static readonly List<Stream> all = [];
    static readonly SemaphoreSlim turn = new(1);
    static long written;

    static partial void Setup()
    {
        all.Add(new Spool());
        _ = Pump(new StreamWriter(all[0]));
    }

    static async Task Pump(StreamWriter writer)
    {
        while (true)
        {
            await Task.Delay(1);
            await turn.WaitAsync();
            await writer.WriteAsync("0123456789");
            await writer.FlushAsync();
            written += 10;
            turn.Release();
        }
    }

    public static string Probe()
    {
        Thread.Sleep(100);
        turn.Wait();
        var lost = written - all[0].Length;
        turn.Release();
        return $"lost {lost}";
    }
}
