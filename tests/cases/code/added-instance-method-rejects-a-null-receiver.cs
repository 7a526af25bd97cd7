// The call must throw although the added method never touches its receiver.
// before: none
// after: null
class Lamp
{
#if !V1
    public string Colour() => "white";
#endif
}

static partial class Case
{
    static Lamp? missing = null;
#if V1
    public static string Probe() => missing is null ? "none" : "some";
#else
    public static string Probe()
    {
        try { return missing!.Colour(); }
        catch (NullReferenceException) { return "null"; }
    }
#endif
}
