// Live state in the program and a changing method in its library.
// before: 1 at 10
static partial class Case
{
    static int sold;

    public static string Probe() => $"{++sold} at {Catalogue.Price()}";
}
