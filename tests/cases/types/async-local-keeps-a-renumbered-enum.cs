// The ambient value keeps its name.
// before: High
// after: High
#if V1
enum Level { Low, High }
#else
enum Level { Low, Medium, High }
#endif
static partial class Case
{
    static readonly AsyncLocal<Level> level = new();
    static partial void Setup() => level.Value = Level.High;
    public static string Probe() => $"{level.Value}";
}
