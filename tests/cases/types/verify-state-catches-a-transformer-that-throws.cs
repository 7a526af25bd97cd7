// One live object breaks the first transformer; the second copes, and no value was lost meanwhile.
// before: 12 n/a
// refused: 12 n/a
// says: PRO2013
// flags: --verify-state
// after: 12 -1
// flags: --verify-state
class Row(string age)
{
#if V1
    public string Age = age;
#else
    public int Age = age.Length;
#endif
}

static partial class Case
{
    static Row good = null!, bad = null!;

    static partial void Setup() => (good, bad) = (new("12"), new("n/a"));

    public static string Probe() => $"{good.Age} {bad.Age}";
}
