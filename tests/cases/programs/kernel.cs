// The I/O kernel of Stoyle et al., "Mutatis Mutandis", Figure 3. V2 is the update of Figure 4.
// before: kernel
using Proteus;

enum FdType { File, Socket, Unknown }

class Req { public int Op, Fd; public byte[] Buf = [], Rest = []; }

class SFlags { public int Bits; }

class HandResult(int code) { public int Code = code; }

#if V1
class Sock { public int Port; }

delegate HandResult SockHandler(Sock sock, byte[] buf, SFlags flags);
#else
class Sock { public int Port, Destination; }

delegate HandResult SockHandler(Sock sock, byte[] buf, SFlags flags, int cookie);
#endif

static class Kernel
{
#if V1
    static HandResult UdpRead(Sock sock, byte[] buf, SFlags flags) => new(sock.Port + flags.Bits);
    static HandResult UdpWrite(Sock sock, byte[] buf, SFlags flags) => new(sock.Port + buf.Length);
#else
    static HandResult UdpRead(Sock sock, byte[] buf, SFlags flags, int cookie) => new(sock.Port + flags.Bits + cookie);
    static HandResult UdpWrite(Sock sock, byte[] buf, SFlags flags, int cookie) => new(sock.Destination + buf.Length + cookie);
    static int SecurityInfo() => 7;
#endif

    static FdType Decode(int fd) => (FdType)(fd % 3);
    static Sock GetSock(int fd) => new() { Port = fd };
    static SFlags DecodeSockOpArgs(byte[] rest, int op) => new() { Bits = rest.Length + op };
    static SockHandler GetSockHandler(int fd, int op) => op == 0 ? new SockHandler(UdpRead) : new SockHandler(UdpWrite);
    static Req GetReq(int i) => new() { Fd = i, Op = i % 2 };
    static int Post(HandResult result) => result.Code;

    static HandResult Dispatch(Req s)
    {
        var t = Decode(s.Fd);
        Update.Point(); // u1
        if (t == FdType.Socket)
        {
            var k = GetSock(s.Fd);
            var flags = DecodeSockOpArgs(s.Rest, s.Op);
            var h = GetSockHandler(s.Fd, s.Op);
            Update.Point(); // u2
#if V1
            var res = h(k, s.Buf, flags);
#else
            var res = h(k, s.Buf, flags, SecurityInfo());
#endif
            Update.Point(); // u3
            return res;
        }

        return new HandResult(t == FdType.File ? 0 : -1);
    }

    public static void Loop()
    {
        for (var i = 0; ;) i = Post(Dispatch(GetReq(i)));
    }
}

static partial class Case
{
    static partial void Signal() => Kernel.Loop();

    public static string Probe() => "kernel";
}
