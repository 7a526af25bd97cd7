using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Channel;

/// <summary>Accepts control connections from the process's own user, on threads that never keep the program alive.</summary>
internal static class Server
{
    /// <summary>Each peer that has yet to show the secret costs the process a thread.</summary>
    private const int MostStrangers = 4;
    private const int PauseMicroseconds = 100_000;

    /// <summary>The program may have chosen a default that is too small to compile a patch on, or far too large.</summary>
    private const int StackBytes = 8 << 20;

    private static ChannelSecret? secret;
    private static LocalSocket? listener;
    private static int strangers;

    /// <summary>May be called again after a failure.</summary>
    public static StartOutcome Start()
    {
        try
        {
            secret ??= ChannelSecret.Create();
            listener = LocalSocket.Listen(LocalSocket.NameFor(Environment.ProcessId, File.ReadAllText("/proc/self/stat")));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return OwnDescriptors.OutcomeOf(e);
        }

        var isListening = false;
        try
        {
            isListening = TrySpawn(Listen, null);
            return isListening ? StartOutcome.Started : StartOutcome.NoThreads;
        }
        finally
        {
            if (!isListening)
            {
                listener.Dispose();
            }
        }
    }

    private static void Listen(object? unused)
    {
        while (true)
        {
            try
            {
                AcceptOne();
            }
            catch (Exception)
            {
                // Out of memory: the program comes first.
                Thread.Sleep(PauseMicroseconds / 1000);
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AcceptOne()
    {
        if (Volatile.Read(ref strangers) >= MostStrangers || listener!.TryAccept() is not { } socket)
        {
            _ = Libc.Sleep(PauseMicroseconds);
            return;
        }

        var isHandedOn = false;
        Interlocked.Increment(ref strangers);
        try
        {
            if (socket.Peer.User == Libc.UserId())
            {
                isHandedOn = TrySpawn(Serve, socket);
                if (!isHandedOn)
                {
                    ServeWithoutThread(socket);
                }
            }
        }
        finally
        {
            if (!isHandedOn)
            {
                Interlocked.Decrement(ref strangers);
                socket.Dispose();
            }
        }
    }

    private static void Serve(object? peer)
    {
        var socket = (LocalSocket)peer!;
        var isStranger = true;
        try
        {
            using var connection = new Connection(socket);
            if (connection.Admit(secret!))
            {
                isStranger = false;
                Interlocked.Decrement(ref strangers);
                connection.Serve(mayUpdate: true);
            }
        }
        catch (Exception)
        {
            // The CLI left or sent garbage. Ending the session has undone whatever it began.
        }

        if (isStranger)
        {
            Interlocked.Decrement(ref strangers);
        }
    }

    /// <summary>A process that can start no thread still tells its status, and lets its canary be stopped.</summary>
    private static void ServeWithoutThread(LocalSocket socket)
    {
        using var connection = new Connection(socket);
        if (connection.Admit(secret!))
        {
            connection.Serve(mayUpdate: false);
        }
    }

    private static bool TrySpawn(ParameterizedThreadStart work, object? argument)
    {
        // A failure to compile it on its own thread would be outside its handlers.
        RuntimeHelpers.PrepareMethod(work.Method.MethodHandle);
        var thread = new Thread(work, StackBytes) { IsBackground = true, Name = "proteus" };
        try
        {
            thread.UnsafeStart(argument);
            return true;
        }
        catch (Exception e) when (e is OutOfMemoryException or ThreadStartException)
        {
            return false;
        }
    }
}
