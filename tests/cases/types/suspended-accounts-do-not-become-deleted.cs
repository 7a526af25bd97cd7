// Suspension is dropped and deletion takes its number. Both bar a login, but only one is purged.
// before: ann:in bob:out
// refused: ann:in bob:out
// says: PRO2013
#if V1
enum Standing { Active, Suspended }
#else
enum Standing { Active, Deleted }
#endif

class Account(string name)
{
    public string Name => name;

    public Standing Standing { get; private set; }

    public bool CanLogIn => Standing == Standing.Active;

#if V1
    public void Suspend() => Standing = Standing.Suspended;
#else
    public void Delete() => Standing = Standing.Deleted;
#endif
}

static partial class Case
{
    static readonly List<Account> accounts = [new("ann"), new("bob")];

#if V1
    static partial void Setup() => accounts[1].Suspend();

    static void Purge() { }
#else
    static void Purge() => accounts.RemoveAll(a => a.Standing == Standing.Deleted);
#endif

    public static string Probe()
    {
        Purge();
        return string.Join(' ', accounts.Select(a => $"{a.Name}:{(a.CanLogIn ? "in" : "out")}"));
    }
}
