using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Channel;

/// <summary>Accepts control connections from the process's own user, on threads that never keep the program alive.</summary>
internal static class Server
{
    public static void Start()
    {
        var listener = LocalSocket.Listen(LocalSocket.NameFor(Environment.ProcessId, File.ReadAllText("/proc/self/stat")));
        Spawn(() =>
        {
            while (true)
            {
                AcceptOne(listener);
            }
        });
    }

    private static void AcceptOne(LocalSocket listener)
    {
        LocalSocket? socket = null;
        try
        {
            var client = socket = listener.Accept();
            if (client.Peer.User == Libc.UserId())
            {
                Spawn(() => Serve(client));
                socket = null;
            }
        }
        catch (Exception)
        {
            // Out of descriptors or threads: the program comes first.
            Thread.Sleep(100);
        }

        socket?.Dispose();
    }

    private static void Serve(LocalSocket socket)
    {
        try
        {
            using (socket)
            using (var session = new Session())
            {
                // A stopped CLI must not keep the right to update for ever.
                socket.SetTimeout(TimeSpan.FromMinutes(10));
                while (true)
                {
                    Wire.Send(socket, session.Answer(Wire.Receive(socket)));
                }
            }
        }
        catch (Exception)
        {
            // The CLI left or sent garbage. Ending the session has undone whatever it began.
        }
    }

    private static void Spawn(ThreadStart work) => new Thread(work) { IsBackground = true, Name = "proteus" }.UnsafeStart();
}
