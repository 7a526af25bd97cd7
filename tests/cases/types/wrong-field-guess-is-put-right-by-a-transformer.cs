// The writes agree and a read differs, so Proteus would guess a rename. The transformer starts the count again.
// before: 2
// after: 0 today
// never: PRO4017
class Counter
{
#if V1
    int total;

    public void Hit() => total++;

    public string Show() => $"{total}";
#else
    int today;

    public void Hit() => today++;

    public string Show() => today > 99 ? "many" : $"{today} today";
#endif
}

static partial class Case
{
    static readonly Counter counter = new();

    static partial void Setup()
    {
        counter.Hit();
        counter.Hit();
    }

    public static string Probe() => counter.Show();
}
