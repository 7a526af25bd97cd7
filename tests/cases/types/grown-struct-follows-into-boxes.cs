// Two references to one box remain references to one box.
// before: 7 True
// after: 7 True
struct Token
{
#if !V1
    public Guid Issuer;
#endif
    public int Id;
}

static partial class Case
{
    static readonly object[] bag = new object[1];
    static object held = null!;

    static partial void Setup() => bag[0] = held = new Token { Id = 7 };

    public static string Probe() => $"{(bag[0] is Token token ? token.Id : -1)} {ReferenceEquals(bag[0], held)}";
}
