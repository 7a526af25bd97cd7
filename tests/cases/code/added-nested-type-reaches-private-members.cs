// A class gains a nested type that uses its private field, method and nested enum.
// before: 41
// after: 42 Ajar
class Safe
{
    enum Door { Shut, Ajar }

    int secret = 41;

    Door Open() => Door.Ajar;
#if V1
    public string Show() => $"{secret}";
#else
    public string Show() => new Inspector().Look(this);

    sealed class Inspector { public string Look(Safe safe) => $"{++safe.secret} {safe.Open()}"; }
#endif
}

static partial class Case
{
    static readonly Safe safe = new();

    public static string Probe() => safe.Show();
}
