// One method changes only its return type, one becomes static, and one is removed.
// before: 7 cm old
// after: 7.5 mm
class Ruler
{
#if V1
    int Length() => 7;
    string Unit() => "cm";
    string Age() => "old";
    public string Show() => $"{Length()} {Unit()} {Age()}";
#else
    double Length() => 7.5;
    static string Unit() => "mm";
    public string Show() => $"{Length()} {Unit()}";
#endif
}

static partial class Case
{
    static readonly Ruler ruler = new();

    public static string Probe() => ruler.Show();
}
