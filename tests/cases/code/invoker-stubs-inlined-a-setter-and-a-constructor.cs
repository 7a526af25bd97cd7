// No assembly for generated code is loaded, so only the use of the invokers shows that there are stubs.
// before: 5 eur
// after: 10 usd
using System.Reflection;

public class Money
{
#if V1
    public Money() => Currency = "eur";

    public void Set(int amount) => Amount = amount;
#else
    public Money() => Currency = "usd";

    public void Set(int amount) => Amount = 2 * amount;
#endif

    public string Currency;
    public int Amount;
}

static partial class Case
{
    static readonly ConstructorInvoker make = ConstructorInvoker.Create(typeof(Money).GetConstructor([])!);
    static readonly MethodInvoker set = MethodInvoker.Create(typeof(Money).GetMethod("Set")!);

    static partial void Hot() => Probe();

    public static string Probe()
    {
        var money = (Money)make.Invoke();
        set.Invoke(money, 5);
        return $"{money.Amount} {money.Currency}";
    }
}
