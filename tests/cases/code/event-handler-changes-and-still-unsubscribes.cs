// A delegate made by new code must equal the one that old code subscribed.
// before: old;
// after: old;new;
class Listener
{
    public string Heard = "";
#if V1
    public void OnRing() => Heard += "old;";
#else
    public void OnRing() => Heard += "new;";
#endif
}

static partial class Case
{
    static readonly Listener listener = new();

    static event Action? Rang;

    static partial void Setup() => Rang += listener.OnRing;

    public static string Probe()
    {
        Rang?.Invoke();
#if !V1
        Rang -= listener.OnRing;
        Rang?.Invoke();
#endif
        return listener.Heard;
    }
}
