using System.Runtime.InteropServices;
using System.Text;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Channel;

/// <summary>
/// A Unix socket in the abstract namespace, which needs no writable folder and leaves nothing behind.
/// Such a socket has no permissions, so both ends check who the other is.
/// </summary>
internal sealed unsafe class LocalSocket : Stream
{
    private const int Unix = 1;
    private const int CloseOnExec = 0x80000;
    private const int StreamSocket = 1 | CloseOnExec;
    private const int SocketLevel = 1;
    private const int PeerCredentials = 17;
    private const int ReceiveTimeout = 20;
    private const int SendTimeout = 21;
    private const int NoSignal = 0x4000;
    private const int Peek = 2;

    private int descriptor;

    private LocalSocket(int descriptor)
    {
        this.descriptor = OwnDescriptors.AboveStreams(descriptor);
        if (this.descriptor < 0)
        {
            throw LastError();
        }
    }

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public (int Process, int User) Peer
    {
        get
        {
            var values = stackalloc int[3];
            var size = 3 * sizeof(int);
            return Libc.GetOption(descriptor, SocketLevel, PeerCredentials, values, &size) == 0
                ? (values[0], values[1])
                : throw LastError();
        }
    }

    /// <summary>The start time tells a process from an earlier one with its id, and reads the same from any pid namespace.</summary>
    public static string NameFor(int ownProcessId, string procStat) =>
        $"proteus-{ownProcessId}-{procStat[(procStat.LastIndexOf(')') + 2)..].Split(' ')[19]}";

    public static LocalSocket Listen(string name)
    {
        var socket = new LocalSocket(Libc.Socket(Unix, StreamSocket, 0));
        var address = Address(name);
        if (Libc.Bind(socket.descriptor, address, address.Length) == 0 && Libc.Listen(socket.descriptor, 16) == 0)
        {
            return socket;
        }

        var error = LastError();
        socket.Dispose();
        throw error;
    }

    /// <summary>Null if nobody listens.</summary>
    /// <exception cref="TimeoutException">The listener's queue is full.</exception>
    public static LocalSocket? TryConnect(string name)
    {
        var socket = new LocalSocket(Libc.Socket(Unix, StreamSocket, 0));
        socket.SetTimeout(TimeSpan.FromSeconds(5));
        var address = Address(name);
        int error;
        do
        {
            if (Libc.Connect(socket.descriptor, address, address.Length) == 0)
            {
                return socket;
            }

            error = Marshal.GetLastPInvokeError();
        } while (error == Libc.Interrupted);

        socket.Dispose();
        return error == Libc.TryAgain ? throw new TimeoutException() : null;
    }

    /// <summary>Null when the process is out of descriptors. The program would see an exception in its own counters.</summary>
    public LocalSocket? TryAccept()
    {
        var accepted = OwnDescriptors.AboveStreams(Libc.Accept(descriptor, null, null, CloseOnExec));
        try
        {
            return accepted < 0 ? null : new LocalSocket(accepted);
        }
        catch (OutOfMemoryException)
        {
            _ = Libc.Close(accepted);
            return null;
        }
    }

    public void SetTimeout(TimeSpan limit)
    {
        var value = stackalloc long[] { (long)Math.Ceiling(limit.TotalSeconds), 0 };
        _ = Libc.SetOption(descriptor, SocketLevel, ReceiveTimeout, value, 2 * sizeof(long));
        _ = Libc.SetOption(descriptor, SocketLevel, SendTimeout, value, 2 * sizeof(long));
    }

    /// <summary>Waits for up to the time-out until a read would not block, and takes nothing.</summary>
    public bool AwaitInput()
    {
        byte first;
        return Libc.Receive(descriptor, &first, 1, Peek) >= 0 || Marshal.GetLastPInvokeError() is not (Libc.TryAgain or Libc.Interrupted);
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        fixed (byte* bytes = buffer)
        {
            nint read;
            while ((read = Libc.Receive(descriptor, bytes, buffer.Length, 0)) < 0)
            {
                ThrowUnlessInterrupted();
            }

            return (int)read;
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        fixed (byte* bytes = buffer)
        {
            for (nint done = 0; done < buffer.Length;)
            {
                var sent = Libc.Send(descriptor, bytes + done, buffer.Length - done, NoSignal);
                if (sent < 0)
                {
                    ThrowUnlessInterrupted();
                }

                done += Math.Max(sent, 0);
            }
        }
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (Interlocked.Exchange(ref descriptor, -1) is var open and >= 0)
        {
            _ = Libc.Close(open);
        }

        base.Dispose(disposing);
    }

    private static byte[] Address(string name) => [Unix, 0, 0, .. Encoding.ASCII.GetBytes(name)];

    private static void ThrowUnlessInterrupted()
    {
        if (Marshal.GetLastPInvokeError() != Libc.Interrupted)
        {
            throw LastError();
        }
    }

    private static IOException LastError() => OwnDescriptors.LastError();
}
