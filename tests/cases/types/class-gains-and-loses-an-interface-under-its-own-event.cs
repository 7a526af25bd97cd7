// Subscriptions survive repeated replacement of the subscriber and can be undone.
// before: 1
// after: 2
// after: 3
// revert: 4
// after: 4
interface IMarked;

#if V2
class Listener : IMarked
#else
class Listener
#endif
{
    public int Calls;

    public void On() => Calls++;
}

static partial class Case
{
    static readonly Listener listener = new();
    static event Action? Fired;

    static partial void Setup() => Fired += listener.On;

    public static string Probe()
    {
#if V4
        Fired -= listener.On;
#endif
        Fired?.Invoke();
        return $"{listener.Calls}";
    }
}
