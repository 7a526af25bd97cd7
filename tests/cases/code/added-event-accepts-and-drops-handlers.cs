// An event's accessors exchange its added field by reference.
// before: 0
// after: 1
class Door
{
    public int Knocks;
#if V1
    public void Visit() { }
#else
    event Action? Knocked;

    void Count() => Knocks++;

    public void Visit()
    {
        Knocked += Count;
        Knocked?.Invoke();
        Knocked -= Count;
        Knocked?.Invoke();
    }
#endif
}

static partial class Case
{
    static readonly Door door = new();

    public static string Probe() { door.Visit(); return $"{door.Knocks}"; }
}
