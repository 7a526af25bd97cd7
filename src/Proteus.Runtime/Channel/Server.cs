using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Channel;

/// <summary>Accepts control connections from the process's own user, on threads that never keep the program alive.</summary>
internal static class Server
{
    private const int LargestGreeting = 1024;

    private static ChannelSecret? secret;

    public static void Start()
    {
        secret = ChannelSecret.Create();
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
                if (!Admit(socket))
                {
                    return;
                }

                // A stopped CLI must not keep the right to update for ever.
                socket.SetTimeout(TimeSpan.FromMinutes(10));
                while (true)
                {
                    Wire.Send(socket, AnswerNext(socket, session));
                }
            }
        }
        catch (Exception)
        {
            // The CLI left or sent garbage. Ending the session has undone whatever it began.
        }
    }

    private static bool Admit(LocalSocket socket)
    {
        socket.SetTimeout(TimeSpan.FromSeconds(30));
        var request = Wire.Receive(socket, LargestGreeting);
        if (request is Describe)
        {
            // Every tool begins so, and learns from this whether it is too old or must send the secret.
            Wire.Send(socket, new ProcessState(ProcessState.CurrentProtocol, "", "", [], [], 0, [], [], false, [], null, [], []));
            request = Wire.Receive(socket, LargestGreeting);
        }

        var isAdmitted = request is Hello hello && secret!.Matches(hello.Secret);
        Wire.Send(socket, isAdmitted ? new Done() : new Failure(FailureKind.NotAdmitted, "the channel's secret was not given"));
        return isAdmitted;
    }

    private static Message AnswerNext(LocalSocket socket, Session session)
    {
        try
        {
            return session.Answer(Wire.Receive(socket));
        }
        catch (NotUnderstoodException e)
        {
            return new Failure(FailureKind.NotUnderstood, e.Message);
        }
    }

    private static void Spawn(ThreadStart work) => new Thread(work) { IsBackground = true, Name = "proteus" }.UnsafeStart();
}
