// Each action sits in an object with a title. The items change places, one is added, and all are edited.
// before: open 1, save 1
// after: open 2, save 2
// never: PRO4017
class MenuItem
{
    public string Title { get; init; } = "";
    public Func<int> Run { get; init; } = () => 0;
}

static partial class Case
{
    static readonly List<MenuItem> menu = [];
    static readonly List<string> log = [];

    static int Note(string text)
    {
        log.Add(text);
        return log.Count;
    }

    static partial void Setup()
    {
#if V1
        menu.Add(new MenuItem { Title = "Open", Run = () => Note("open 1") });
        menu.Add(new MenuItem { Title = "Save", Run = () => Note("save 1") });
#else
        menu.Add(new MenuItem { Title = "Quit", Run = () => Note("quit 2") });
        menu.Add(new MenuItem { Run = () => Note("save 2"), Title = "Save" });
        menu.Add(new MenuItem { Title = "Open", Run = () => Note("open 2") });
#endif
    }

    public static string Probe()
    {
        log.Clear();
        menu.Find(i => i.Title == "Open")!.Run();
        menu.Find(i => i.Title == "Save")!.Run();
        return string.Join(", ", log);
    }
}
