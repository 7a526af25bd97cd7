// --verify-state refuses it. Without that, the use fails, and the next one starts from the same old value.
// before: 12
// refused: 12
// flags: --verify-state
// says: PRO2013
// after: failed 12 x
static class Switches { public static bool Broken = true; }

#if V1
class Row<T>(string age) { public string Age = age; public string Trail = ""; }
#else
class Row<T>(string age) : IDisposable
{
    public int Age = age.Length;
    public string Trail = "";

    public void Dispose() { }
}
#endif

static partial class Case
{
    static Row<int> row = null!;

    static partial void Setup() => row = new("12");

    static string Read() { try { return $"{row.Age}"; } catch (InvalidOperationException) { return "failed"; } }

#if V1
    public static string Probe() => Read();
#else
    public static string Probe() => $"{Read()} {((Switches.Broken = false) ? "" : Read())} {row.Trail}";
#endif
}
