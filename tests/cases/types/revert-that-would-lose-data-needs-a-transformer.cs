// The first release has no place for the added field's value, until a transformer finds one.
// before: 100
// after: 100+5
// revert-refused: 100+10
// says: PRO2019
// says: Bonus
// revert: 110
class Wallet
{
    public int Balance = 100;
#if V1
    public string Use() => $"{Balance}";
#else
    public int Bonus;

    public string Use() => $"{Balance}+{Bonus += 5}";
#endif
}

static partial class Case
{
    static readonly Wallet wallet = new();

    public static string Probe() => wallet.Use();
}
