// A suspended loop only uses the changed type, so it blocks nothing and carries on with the new one.
// before: 2000000000
// after: 4000000000
using System.Threading.Channels;

class Session
{
#if V1
    public int Bytes;
#else
    public long Bytes;
#endif
}

static partial class Case
{
    static readonly Channel<int> input = Channel.CreateUnbounded<int>();
    static readonly Channel<long> output = Channel.CreateUnbounded<long>();

    static async Task Connection(Session session)
    {
        while (true)
        {
            var received = await input.Reader.ReadAsync();
            session.Bytes += received;
            output.Writer.TryWrite(session.Bytes);
        }
    }

    static partial void Setup() => _ = Connection(new());

    public static string Probe() { input.Writer.TryWrite(2_000_000_000); return $"{output.Reader.ReadAsync().AsTask().Result}"; }
}
