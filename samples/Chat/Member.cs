using System.Net.WebSockets;
using System.Text;
using System.Threading.Channels;

namespace Chat;

internal enum Rank
{
#if R4
    Host,
#endif
    Newcomer,
    Regular,
}

/// <summary>One open WebSocket. Each frame is a line of text.</summary>
internal sealed class Member(string name)
{
    private readonly Channel<string> outbox = Channel.CreateBounded<string>(new BoundedChannelOptions(100) { FullMode = BoundedChannelFullMode.DropOldest });

    public string Name => name;

    public Rank Rank { get; set; } = Rank.Newcomer;

    public static async Task ServeAsync(HttpContext context, Room room)
    {
        if (!context.WebSockets.IsWebSocketRequest)
        {
            context.Response.StatusCode = StatusCodes.Status400BadRequest;
            return;
        }

        using var socket = await context.WebSockets.AcceptWebSocketAsync();
        var member = room.Join();
        await Task.WhenAny(member.ReceiveAsync(socket, room), member.SendAsync(socket));
        room.Leave(member);
        member.outbox.Writer.Complete();
    }

    public void Tell(string line) => outbox.Writer.TryWrite(line);

    private async Task ReceiveAsync(WebSocket socket, Room room)
    {
        var buffer = new byte[1024];
        while (await socket.ReceiveAsync(buffer, CancellationToken.None) is { MessageType: WebSocketMessageType.Text } frame)
        {
            room.Say(this, Encoding.UTF8.GetString(buffer, 0, frame.Count));
        }
    }

    private async Task SendAsync(WebSocket socket)
    {
        await foreach (var line in outbox.Reader.ReadAllAsync())
        {
            await socket.SendAsync(Encoding.UTF8.GetBytes($"{line}\n"), WebSocketMessageType.Text, true, CancellationToken.None);
        }
    }
}
