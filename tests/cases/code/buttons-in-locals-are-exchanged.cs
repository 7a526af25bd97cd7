// Each button is made, given a title and subscribed to. One is exchanged for another, and one is edited.
// before: saved, archived
// after: saved twice, archived
// says: PRO4003
class Button
{
    public string Title { get; set; } = "";

    public event Func<string>? Click;

    public string Press() => Click!();
}

static partial class Case
{
    static readonly List<Button> bar = [];

    static partial void Setup()
    {
        var save = new Button { Title = "Save" };
#if V1
        save.Click += () => "saved";
        var archive = new Button { Title = "Archive" };
        archive.Click += () => "archived";
        bar.AddRange([save, archive]);
#else
        save.Click += () => "saved twice";
        var erase = new Button { Title = "Erase" };
        erase.Click += () => "erased";
        bar.AddRange([save, erase]);
#endif
    }

    public static string Probe() => string.Join(", ", bar.Select(b => b.Press()));
}
