using System.Net;
using System.Net.Sockets;
using System.Text;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers.Garnet;

/// <summary>One connection that speaks the Redis protocol. It never reconnects, so a drop is an error.</summary>
internal sealed class RespClient : IDisposable
{
    private readonly TcpClient socket = new(AddressFamily.InterNetwork) { NoDelay = true, ReceiveTimeout = 30_000, SendTimeout = 30_000 };
    private readonly StreamReader replies;

    public RespClient(int port)
    {
        try
        {
            socket.Connect(IPAddress.Loopback, port);
        }
        catch (SocketException error)
        {
            throw new TrialException($"Cannot connect to the server: {error.Message}");
        }

        // In Latin-1 a character is a byte, which is what the protocol's lengths count.
        replies = new StreamReader(socket.GetStream(), Encoding.Latin1, detectEncodingFromByteOrderMarks: false);
    }

    public string Call(params string[] command) => Pipeline([command])[0];

    public string[] Pipeline(IReadOnlyList<string[]> commands)
    {
        var text = string.Concat(commands.Select(command => $"*{command.Length}\r\n{string.Concat(command.Select(word => $"${word.Length}\r\n{word}\r\n"))}"));
        try
        {
            replies.BaseStream.Write(Encoding.Latin1.GetBytes(text));
            return [.. commands.Select(_ => Read())];
        }
        catch (IOException error)
        {
            throw new TrialException($"The connection failed at {commands[0][0]}: {error.Message}");
        }
    }

    public void Dispose()
    {
        replies.Dispose();
        socket.Dispose();
    }

    private string Read() => replies.ReadLine() switch
    {
        "$-1" or "*-1" => "(nil)",
        ['+' or ':', .. var value] => value,
        ['-', .. var message] => $"(error) {message}",
        ['$', .. var length] => ReadBulk(int.Parse(length)),
        ['*', .. var count] => $"[{string.Join(", ", Enumerable.Range(0, int.Parse(count)).Select(_ => Read()))}]",
        null => throw new IOException("The server closed it."),
        var line => throw new IOException($"'{line}' is not a reply."),
    };

    private string ReadBulk(int length)
    {
        var text = new char[length + "\r\n".Length];
        return replies.ReadBlock(text) == text.Length ? new string(text, 0, length) : throw new IOException("The server closed it within a reply.");
    }
}
