// No stored value is None: only the spare capacity of the list is zero.
// before: Open
// after: Open
#if V1
enum State { None, Open }
#else
enum State { Open = 1 }
#endif
static partial class Case
{
    static readonly List<State> states = [];
    static partial void Setup() => states.Add(State.Open);
    public static string Probe() => string.Join(",", states);
}
