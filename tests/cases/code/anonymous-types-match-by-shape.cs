// A new anonymous type takes the old one's number; a stored value still equals a fresh one.
// before: True { Id = 1, Name = a }
// after: True { Id = 1, Name = a } { Low = 2, High = 3 }
static partial class Case
{
    static object stored = null!;

#if V1
    static string Extra() => "";
    static object Make() => new { Id = 1, Name = "a" };
#else
    static string Extra() => " " + new { Low = 2, High = 3 };
    static object Make() => new { Id = 1, Name = "a".Trim() };
#endif

    static partial void Setup() => stored = Make();

    public static string Probe() => $"{stored.Equals(Make())} {stored}{Extra()}";
}
