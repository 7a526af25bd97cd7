// Other threads' values are out of reach, so a ThreadLocal cannot be converted.
// before: High
// refused: High
// says: PRO2014
#if V1
enum Level { Low, High }
#else
enum Level { Low, Medium, High }
#endif
static partial class Case
{
    static readonly ThreadLocal<Level> level = new();
    static partial void Setup() => level.Value = Level.High;
    public static string Probe() => $"{level.Value}";
}
