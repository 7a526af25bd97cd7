// A client connects once and then reads in the background. A fresh start answers "got ping".
// before: got ping
// refused: got ping
// says: PRO2034
// says: Client.decoder
using System.Text;
using System.Threading.Channels;

class Client
{
    readonly Channel<byte[]> wire = Channel.CreateUnbounded<byte[]>();
    readonly Channel<string> replies = Channel.CreateUnbounded<string>();
#if !V1
    Encoding? decoder;
#endif

    public async Task ConnectAsync(string charset)
    {
        await Task.Delay(1);
#if !V1
        decoder = Encoding.GetEncoding(charset);
#endif
        _ = Task.Run(ReadAsync);
    }

    public async Task<string> AskAsync(string text)
    {
        await wire.Writer.WriteAsync(Encoding.UTF8.GetBytes(text));
        return await replies.Reader.ReadAsync();
    }

    async Task ReadAsync()
    {
        await foreach (var packet in wire.Reader.ReadAllAsync())
        {
            replies.Writer.TryWrite($"got {Decode(packet)}");
        }
    }

#if V1
    string Decode(byte[] packet) => Encoding.UTF8.GetString(packet);
#else
    string Decode(byte[] packet) => decoder!.GetString(packet);
#endif
}

static partial class Case
{
    static readonly Client client = new();

    static partial void Setup() => client.ConnectAsync("utf-8").Wait();

    public static string Probe() => client.AskAsync("ping").WaitAsync(TimeSpan.FromSeconds(10)).Result;
}
