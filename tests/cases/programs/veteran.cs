// For a process that an earlier version of Proteus attached to. V2 and V3 add fields, V4 edits code, and V5 replaces a type.
// before: 1
interface INamed
{
    string Name { get; }
}

#if V5
class Account : INamed
#else
class Account
#endif
{
    public int Visits;
#if !V1
    public string Trail = "";
#endif
#if !V1 && !V2
    public int Bonus = 7;
#endif

    public string Name => "ann";
}

static partial class Case
{
    static readonly List<Account> accounts = [new Account()];

    public static string Probe()
    {
        var account = accounts[0];
        account.Visits++;
#if V1
        return $"{account.Visits}";
#elif V2
        return $"{account.Visits} {account.Trail += "a"}";
#elif V3
        return $"{account.Visits} {account.Trail += "b"} {account.Bonus}";
#elif V4
        return $"{account.Visits} {account.Trail += "c"} {account.Bonus * 2}";
#else
        return $"{account.Visits} {account.Trail} {((INamed)account).Name}";
#endif
    }
}
