// A fluent chain names each state before its action. One state is exchanged, and another's action is edited.
// before: opened, snoozed
// after: opened!, snoozed
// says: PRO4003
class Machine
{
    readonly Dictionary<string, Func<string>> actions = [];
    string current = "";

    public Machine State(string name)
    {
        current = name;
        return this;
    }

    public Machine OnEntry(Func<string> action)
    {
        actions[current] = action;
        return this;
    }

    public string Enter(string name) => actions[name]();
}

static partial class Case
{
    static readonly Machine machine = new();

    static partial void Setup()
    {
#if V1
        machine.State("open").OnEntry(() => "opened").State("snooze").OnEntry(() => "snoozed");
#else
        machine.State("open").OnEntry(() => "opened!").State("shred").OnEntry(() => "shredded");
#endif
    }

    public static string Probe() => $"{machine.Enter("open")}, {machine.Enter("snooze")}";
}
