// A type switch pushes an undo step. One message type is no longer handled, and another is.
// before: 1
// after: restore a.txt
// says: PRO4003
record Rename(string Path);
record Delete(string Path);
record Create(string Path);

static partial class Case
{
    static readonly Stack<Func<string>> undo = new();
    static bool asked;

    static async Task Handle(object message, string path)
    {
        await Task.Yield();
        if (message is Rename)
        {
            undo.Push(() => "rename back " + path);
        }
#if V1
        else if (message is Delete)
        {
            undo.Push(() => "restore " + path);
        }
#else
        else if (message is Create)
        {
            undo.Push(() => "remove " + path);
        }
#endif
    }

    public static string Probe()
    {
        if (asked)
        {
            return undo.Pop()();
        }

        asked = true;
        Handle(new Delete("a.txt"), "a.txt").Wait();
        return $"{undo.Count}";
    }
}
