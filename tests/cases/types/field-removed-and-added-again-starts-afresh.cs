// The value from two releases ago must not come back.
// before: 6
// after: gone
// after: 6
class Tank
{
#if V2
    public string Fill() => "gone";
#else
    int level = 5;

    public string Fill() => $"{++level}";
#endif
}

static partial class Case
{
    static readonly Tank tank = new();

    public static string Probe() => tank.Fill();
}
