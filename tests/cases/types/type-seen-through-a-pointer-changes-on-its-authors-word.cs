// The pointer only ever leads to a local.
// before: Write 1
// refused: Write 1
// says: PRO2008
// after: Write 2
#if V1
enum Command : byte { Read, Write }
#else
enum Command : byte { List, Read, Write }
#endif

static partial class Case
{
    static Command last;

    static partial void Setup() => last = Command.Write;

    static unsafe int Number(Command* command) => *(byte*)command;

    public static unsafe string Probe()
    {
        var copy = last;
        return $"{copy} {Number(&copy)}";
    }
}
