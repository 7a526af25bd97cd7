// One async method goes and another comes, and the same line stores a delegate to each.
// before: archived doc
// refused: archived doc
// says: PRO2010
static partial class Case
{
    static Func<string, Task<string>> action = null!;

#if V1
    static async Task<string> Archive(string item)
    {
        await Task.Yield();
        return "archived " + item;
    }

    static partial void Setup() => action = Archive;
#else
    static async Task<string> Erase(string item)
    {
        await Task.Yield();
        return "erased " + item;
    }

    static partial void Setup() => action = Erase;
#endif

    public static string Probe() => action("doc").Result;
}
