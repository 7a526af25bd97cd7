// It loses a method and gains a field as well. The field that holds it shows that the two classes are one.
// before: ann 2
// after: ann 3 1
// says: type renamed
#if V1
class Client
{
    public string Name = "ann";
    public int Visits = 1;
    public int Visit() => ++Visits;
    public void Forget() => Visits = 0;
}
#else
class Customer
{
    public string Name = "ann";
    public int Visits = 1;
    public long Level = 1;
    public int Visit() => ++Visits;
}
#endif

static partial class Case
{
#if V1
    static readonly Client held = new();

    public static string Probe() => $"{held.Name} {held.Visit()}";
#else
    static readonly Customer held = new();

    public static string Probe() => $"{held.Name} {held.Visit()} {held.Level}";
#endif
}
