// before: note True True True
// after: note True True True
using System.Runtime;
using System.Runtime.InteropServices;

class Session
#if !V1
    : ICloneable
#endif
{
    public object Clone() => this;
}

static partial class Case
{
    static readonly List<object> all = [new Session()];
    static readonly ConditionalWeakTable<object, string> notes = new() { { all[0], "note" } };
    static readonly DependentHandle owned = new(all, all[0]);
    static readonly WeakReference<object> weak = new(all[0], trackResurrection: true);
    static readonly GCHandle<object> typed = new(all[0]);

    public static string Probe()
    {
        GC.Collect();
        notes.TryGetValue(all[0], out var note);
        return $"{note} {owned.Dependent == all[0]} {weak.TryGetTarget(out var target) && target == all[0]} {typed.Target == all[0]}";
    }
}
