// New code and a library in the middle refer to a version that the process never loaded.
// before: 1 v1
// after: 2 v2 v2
// after: 3 v3 v3
static partial class Case
{
#if V1
    public static string Probe() => Facade.Show();
#else
    public static string Probe() => $"{Facade.Show()} {Engine.Edition()}";
#endif
}
