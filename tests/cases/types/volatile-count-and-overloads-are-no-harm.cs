// A callback stores a volatile number, and the interface that leads to its reader has overloads.
// before: read
// after: read 1 after 0
interface ISource
{
    string Read();
    string Read(int offset, int count);
}

class Source : ISource
{
#if V1
    public string Read() => "read";

    public void Completed(int bytes) { }
#else
    volatile int lastBytes;

    public string Read() => $"read {lastBytes + 1} after {lastBytes}";

    public void Completed(int bytes) => lastBytes = bytes;
#endif

    public string Read(int offset, int count) => Read();
}

static partial class Case
{
    static readonly ISource source = new Source();

    public static string Probe()
    {
        var text = source.Read(0, 1);
        source.Read();
        ((Source)source).Completed(text.Length);
        return text;
    }
}
