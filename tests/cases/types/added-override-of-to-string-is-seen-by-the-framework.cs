// The caller is the framework's own formatting code.
// before: Planet Moon
// after: Mars Moon
class Planet
{
    public string Name = "Mars";
#if !V1
    public override string ToString() => Name;
#endif
}

class Moon;

static partial class Case
{
    static readonly object[] bodies = [new Planet(), new Moon()];

    public static string Probe() => string.Join(" ", bodies);
}
