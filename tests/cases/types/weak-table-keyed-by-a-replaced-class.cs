// Attached data stays with its object.
// before: note
// after: note
#if V1
class Item;
#else
class Item : IDisposable { public void Dispose() { } }
#endif
static partial class Case
{
    static readonly ConditionalWeakTable<object, string> notes = [];
    static readonly Item item = new();
    static partial void Setup() => notes.Add(item, "note");
    public static string Probe() => notes.TryGetValue(item, out var note) ? note : "lost";
}
