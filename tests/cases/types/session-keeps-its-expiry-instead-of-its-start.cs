// A session stored when it began, and now stores when it ends.
// before: valid
// refused: valid
// says: PRO2006
class Session
{
#if V1
    DateTime started;

    public void Open(DateTime now) => started = now;

    public bool IsValid(DateTime now) => now < started.AddHours(1);

    public override string ToString() => started.ToString("O");
#else
    DateTime expires;

    public void Open(DateTime now) => expires = now.AddHours(1);

    public bool IsValid(DateTime now) => now < expires;

    public override string ToString() => expires.ToString("O");
#endif
}

static partial class Case
{
    static readonly DateTime noon = new(2020, 1, 1, 12, 0, 0);
    static readonly Session session = new();

    static partial void Setup() => session.Open(noon);

    public static string Probe() => session.IsValid(noon.AddMinutes(5)) ? "valid" : "expired";
}
