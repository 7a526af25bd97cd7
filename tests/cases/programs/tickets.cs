// Hands out tickets and takes them back, on the port that a rehearsal chose. Each release honours its own.
// V2 changes nothing that matters to a ticket; V3 changes their form; V4 cannot be applied.
// before: -
using System.Net;
using System.Net.Sockets;

#if V4
[System.ComponentModel.Description("new")]
#endif
static partial class Case
{
#if V3
    static string Prefix() => "B";
#else
    static string Prefix() => "A";
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    static string Answer(string request) => request == "issue" ? $"{Prefix()}1" : request.StartsWith(Prefix()) ? "honoured" : "forged";

    static async Task Serve(TcpListener listener)
    {
        while (true)
        {
            using var client = await listener.AcceptTcpClientAsync();
            var (reader, writer) = (new StreamReader(client.GetStream()), new StreamWriter(client.GetStream()) { AutoFlush = true });
            while (await reader.ReadLineAsync() is { } request)
            {
                writer.WriteLine(Answer(request));
            }
        }
    }

    static partial void Setup()
    {
        var listener = new TcpListener(IPAddress.Loopback, int.Parse(Environment.GetCommandLineArgs()[1]));
        listener.Start();
        _ = Serve(listener);
    }

    public static string Probe() => "-";
}
