// An automatic property is renamed as its unit changes, and its users follow.
// before: 12
// refused: 12
// says: PRO2006
class Wallet
{
#if V1
    public long Balance { get; set; }
#else
    public long Pennies { get; set; }
#endif
}

static partial class Case
{
    static readonly Wallet wallet = new();

    static partial void Setup() => Deposit(12);

#if V1
    static void Deposit(int dollars) => wallet.Balance += dollars;

    static bool IsEmpty() => wallet.Balance == 0;

    public static string Probe() => IsEmpty() ? "empty" : $"{wallet.Balance}";
#else
    static void Deposit(int dollars) => wallet.Pennies += dollars * 100;

    static bool IsEmpty() => wallet.Pennies == 0;

    public static string Probe() => IsEmpty() ? "empty" : $"{wallet.Pennies / 100}";
#endif
}
