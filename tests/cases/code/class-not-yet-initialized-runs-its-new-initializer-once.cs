// Nothing has used the class, so only the new static constructor ever runs.
// before: idle
// after: 2 added new;
static class Journal { public static string Text = ""; }

static class Dormant
{
    public static int Level;
#if V1
    static Dormant() { Level = 1; Journal.Text += "old;"; }
    public static string Show() => $"{Level}";
#else
    static readonly string extra = "ADDED".ToLowerInvariant();
    static Dormant() { Level = 2; Journal.Text += "new;"; }
    public static string Show() => $"{Level} {extra}";
#endif
}

static partial class Case
{
    static int probes;

    public static string Probe() => ++probes == 1 ? "idle" : $"{Dormant.Show()} {Journal.Text}";
}
