namespace Proteus.Runtime.Channel;

/// <summary>One peer of the control channel, from its greeting to the end of its session. It owns the socket.</summary>
internal readonly struct Connection(LocalSocket socket) : IDisposable
{
    private const int LargestGreeting = 1024;
    private const long LeastHeapBytes = 3 << 20;

    /// <summary>Whether the peer has shown the secret. One that has not learns only the protocol.</summary>
    public bool Admit(ChannelSecret secret)
    {
        socket.SetTimeout(TimeSpan.FromSeconds(10));
        var request = Wire.Receive(socket, LargestGreeting);
        if (request is Describe)
        {
            // Every tool begins so, and learns from this whether it is too old or must send the secret.
            Wire.Send(socket, new ProcessState(ProcessState.CurrentProtocol, "", "", [], [], 0, [], [], false, [], null, [], []));
            request = Wire.Receive(socket, LargestGreeting);
        }

        var isAdmitted = request is Hello hello && secret.Matches(hello.Secret);
        Wire.Send(socket, isAdmitted ? new Done() : new Failure(FailureKind.NotAdmitted, "the channel's secret was not given"));
        return isAdmitted;
    }

    /// <summary>Answers until the peer leaves.</summary>
    public void Serve(bool mayUpdate)
    {
        using var session = new Session();

        // A stopped CLI must not keep the right to update for ever.
        socket.SetTimeout(mayUpdate ? TimeSpan.FromMinutes(10) : TimeSpan.FromSeconds(10));
        try
        {
            while (true)
            {
                Wire.Send(socket, AnswerNext(session, mayUpdate));
            }
        }
        catch (EndOfStreamException)
        {
            // The usual end of a session.
        }
    }

    public void Dispose() => socket.Dispose();

    private static bool HasCanary(Session session) => session.Answer(new Describe(Exclusive: false)) is ProcessState { Split.Canary: not null };

    private Message AnswerNext(Session session, bool mayUpdate)
    {
        try
        {
            switch (Wire.Receive(socket))
            {
                case RequireHeap need:
                    HeapRoom.Require(need.Bytes);
                    return new Done();
                case Describe { Exclusive: true } claim when HasCanary(session):
                    // The canary may be what has used everything up, so nothing stands in the way of stopping it.
                    return session.Answer(claim);
                case Describe { Exclusive: true } or not (Describe or Resume or SetRule) when !mayUpdate:
                    return new Failure(FailureKind.NearLimit, "no thread can be started, for a limit on threads, memory or file descriptors");
                case Describe { Exclusive: true } claim:
                    HeapRoom.Require(LeastHeapBytes);
                    return session.Answer(claim);
                case var request:
                    return session.Answer(request);
            }
        }
        catch (NotUnderstoodException e)
        {
            return new Failure(FailureKind.NotUnderstood, e.Message);
        }
        catch (UpdateException e)
        {
            return new Failure(e.Kind, e.Message);
        }
    }
}
