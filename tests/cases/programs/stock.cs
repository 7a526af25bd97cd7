// Keeps a count, and reports its health over HTTP. V2 adds a field, and is ill wherever ILL is set.
// before: 1 of 1
using System.Net;
using System.Net.Sockets;

namespace Stock
{
    class Shelf
    {
        public int Count;
#if !V1
        public int Visits;
#endif

#if V1
        public string Take() => $"{++Count} of 1";
#else
        public string Take() => $"{++Count} of {(++Visits > 0 ? 2 : 0)}";
#endif
    }
}

namespace Stock.Care
{
    static class Doctor
    {
#if V1
        public static bool IsWell() => true;
#else
        public static bool IsWell() => Environment.GetEnvironmentVariable("ILL") == null;
#endif
    }
}

static partial class Case
{
    static readonly Stock.Shelf Shelf = new();

    static partial void Setup()
    {
        if (Environment.GetEnvironmentVariable("PORT_FILE") is { } file)
        {
            var listener = new TcpListener(IPAddress.Loopback, 0);
            listener.Start();
            File.WriteAllText(file, $"http://{listener.LocalEndpoint}/health");
            new Thread(() => Serve(listener)) { IsBackground = true }.Start();
        }
    }

    public static string Probe() => Shelf.Take();

    static void Serve(TcpListener listener)
    {
        while (true)
        {
            Answer(listener.AcceptTcpClient());
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Answer(TcpClient client)
    {
        using var reader = new StreamReader(client.GetStream());
        while (reader.ReadLine() is { Length: > 0 })
        {
        }

        client.GetStream().Write(System.Text.Encoding.ASCII.GetBytes($"HTTP/1.1 {(Stock.Care.Doctor.IsWell() ? 200 : 503)} X\r\nContent-Length: 0\r\n\r\n"));
    }
}
