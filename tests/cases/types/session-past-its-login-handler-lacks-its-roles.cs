// Handlers are looked up by command, and the login lies behind the session. A fresh start answers "ann may read".
// before: ann
// refused: ann
// says: PRO2034
// says: Session.Roles
class Session
{
    public string? User;
#if !V1
    public HashSet<string>? Roles;
#endif
}

static partial class Case
{
    static readonly Session session = new();
    static readonly Dictionary<string, Func<Session, string>> handlers = new()
    {
        ["login"] = s =>
        {
            s.User = "ann";
#if !V1
            s.Roles = ["read"];
#endif
            return "welcome";
        },
#if V1
        ["who"] = s => s.User ?? "nobody",
#else
        ["who"] = s => s.User == null ? "nobody" : $"{s.User} may {s.Roles!.First()}",
#endif
    };

    static partial void Setup() => handlers["login"](session);

    public static string Probe() => handlers["who"](session);
}
