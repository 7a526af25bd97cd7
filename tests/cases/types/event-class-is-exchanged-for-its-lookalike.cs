// Two records with one shape are not one record renamed.
// before: 50
// refused: 50
// says: PRO2010
record Deposit(int Amount);
#if V1
record Bonus(int Amount);
#else
record Fine(int Amount);
#endif

static partial class Case
{
    static readonly List<object> history = [];

    static void Post(string kind, int amount)
    {
        switch (kind)
        {
            case "deposit":
                history.Add(new Deposit(amount));
                break;
#if V1
            case "bonus":
                history.Add(new Bonus(amount));
                break;
#else
            case "fine":
                history.Add(new Fine(amount));
                break;
#endif
        }
    }

    static partial void Setup() => Post("bonus", 50);

#if V1
    public static string Probe() => $"{history.Sum(e => e is Bonus b ? b.Amount : ((Deposit)e).Amount)}";
#else
    public static string Probe() => $"{history.Sum(e => e is Fine f ? -f.Amount : ((Deposit)e).Amount)}";
#endif
}
