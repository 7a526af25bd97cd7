// The event would go on calling a method that the new release lacks.
// before: 1
// refused: 2
// says: PRO2010
// says: Case.Count
static partial class Case
{
    static int ticks;

    static event Action? Ticked;

#if V1
    static partial void Setup() => Ticked += Count;

    static void Count() => ticks++;
#endif

    public static string Probe()
    {
        Ticked?.Invoke();
        return $"{ticks}";
    }
}
