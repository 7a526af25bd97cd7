// A switch expression compiles formulas. The remainder goes, the power comes, and division is corrected.
// before: 9 1 3
// after: 9 1 3.5
// says: PRO4003
static partial class Case
{
    static readonly List<Func<double, double, double>> cells = [];

    static Func<double, double, double> Compile(char symbol) =>
        symbol switch
        {
            '+' => (a, b) => a + b,
#if V1
            '%' => (a, b) => a % b,
            '/' => (a, b) => Math.Floor(a / b),
#else
            '^' => (a, b) => Math.Pow(a, b),
            '/' => (a, b) => a / b,
#endif
            _ => throw new FormatException(),
        };

    static partial void Setup() => cells.AddRange("+%/".Select(Compile));

    public static string Probe() => string.Join(' ', cells.Select(cell => cell(7, 2)));
}
