// The captured parameters continue the fields that they replace.
// before: ann 6
// after: ann 7
// revert: ann 8
#if V1
class Account
{
    readonly string _owner;
    int _balance;

    public Account(string owner, int balance)
    {
        _owner = owner;
        _balance = balance;
    }

    public string Deposit() => $"{_owner} {++_balance}";
}
#else
class Account(string owner, int balance)
{
    public string Deposit() => $"{owner} {++balance}";
}
#endif

static partial class Case
{
    static readonly Account account = new("ann", 5);

    public static string Probe() => account.Deposit();
}
