using System.Net;
using System.Net.Sockets;
using Tally;

// An ordinary server, written with no thought of Proteus. It counts the words that clients send, one to a line.
var listener = new TcpListener(IPAddress.Loopback, 0);
listener.Start();
Console.WriteLine(((IPEndPoint)listener.LocalEndpoint).Port);

var counter = new Counter();
while (true)
{
    _ = ServeAsync(await listener.AcceptTcpClientAsync(), counter);
}

static async Task ServeAsync(TcpClient client, Counter counter)
{
    using var reader = new StreamReader(client.GetStream());
    using var writer = new StreamWriter(client.GetStream()) { AutoFlush = true };
    while (await reader.ReadLineAsync() is { } word)
    {
        await writer.WriteLineAsync(counter.Add(word));
    }
}
