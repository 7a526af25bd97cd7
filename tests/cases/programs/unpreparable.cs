// The update compiler cannot move this loop into a method of its own.
using Proteus;

static class Server
{
    static void Main(string[] arguments)
    {
        for (var turn = 0; turn < 3; turn++)
        {
            Update.Point();
            Span<byte> buffer = stackalloc byte[arguments.Length + 1];
            Console.Write(buffer.Length);
        }
    }
}
