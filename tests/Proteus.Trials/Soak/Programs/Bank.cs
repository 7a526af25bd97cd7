// A bank that moves money between accounts, on pool threads and on threads of its own. Each reply says which
// edition began and ended the request. Edition 2 edits code and adds fields; edition 3 also changes a struct.
using System.Net;
using System.Net.Sockets;

var listener = new TcpListener(IPAddress.Loopback, 0);
listener.Start();
_ = Server.AcceptAsync(listener);
while (Console.ReadLine() != null)
{
    Console.WriteLine(((IPEndPoint)listener.LocalEndpoint).Port);
}

static class Server
{
    static readonly Bank Bank = new();

    public static async Task AcceptAsync(TcpListener listener)
    {
        for (var id = 0; ; id++)
        {
            var (client, own) = (await listener.AcceptTcpClientAsync(), id);
            _ = id % 2 == 0 ? ServeAsync(client, own) : Task.Factory.StartNew(() => Serve(client, own), TaskCreationOptions.LongRunning);
        }
    }

    static async Task ServeAsync(TcpClient client, int id)
    {
        var (reader, writer) = (new StreamReader(client.GetStream()), new StreamWriter(client.GetStream()) { AutoFlush = true });
        while (await reader.ReadLineAsync() is { } request)
        {
            await writer.WriteLineAsync(await Bank.HandleAsync(id, request));
        }
    }

    static void Serve(TcpClient client, int id)
    {
        var (reader, writer) = (new StreamReader(client.GetStream()), new StreamWriter(client.GetStream()) { AutoFlush = true });
        while (reader.ReadLine() is { } request)
        {
            writer.WriteLine(Bank.Handle(id, request));
        }
    }
}

struct Entry
{
#if V3
    public byte Flags;
#endif
    public long Balance;
}

class Teller
{
    public long Requests;
#if !V1
    public List<long> Recent = [];
#endif
}

class Bank
{
#if V1
    const int Edition = 1;
#elif V2
    const int Edition = 2;
#else
    const int Edition = 3;
#endif

    readonly Entry[] accounts = [.. Enumerable.Repeat(new Entry { Balance = 1000 }, 64)];
    readonly Teller[] tellers = [.. Enumerable.Range(0, 64).Select(_ => new Teller())];

    public async Task<string> HandleAsync(int id, string request)
    {
        var began = Begin(id);
        await Task.Yield();
        return End(id, began, request);
    }

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    public string Handle(int id, string request)
    {
        var began = Begin(id);
        Thread.Yield();
        return End(id, began, request);
    }

    int Begin(int id)
    {
#if !V1
        tellers[id].Recent.Add(tellers[id].Requests);
#endif
        return Edition;
    }

    string End(int id, int began, string request)
    {
#if !V1
        tellers[id].Recent.RemoveAt(0);
#endif
        var words = Array.ConvertAll(request.Split(' '), int.Parse);
        lock (tellers)
        {
            accounts[words[0]].Balance -= words[2];
            accounts[words[1]].Balance += words[2];
            return $"{began} {Edition} {++tellers[id].Requests} {accounts.Sum(a => a.Balance)} {accounts[id].Balance}";
        }
    }
}
