// The new constructor writes a readonly field and calls its base once; the earlier object is left alone.
// before: a:1 a:1 2
// after: a:1 A:2 3
class Entity
{
    public static int Made;
    protected readonly string Key;

    protected Entity(string key) { Key = key; Made++; }
}

class Ticket : Entity
{
    readonly int tier;
#if V1
    public Ticket(string key) : base(key) => tier = 1;
#else
    public Ticket(string key) : base(key.ToUpperInvariant()) => tier = 2;
#endif
    public override string ToString() => $"{Key}:{tier}";
}

static partial class Case
{
    static readonly Ticket early = new("a");

    public static string Probe() => $"{early} {new Ticket("a")} {Entity.Made}";
}
