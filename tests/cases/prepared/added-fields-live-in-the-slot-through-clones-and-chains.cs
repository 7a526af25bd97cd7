// Old objects, new objects, subclasses and clones each have their own added fields, from two updates.
// prepared
// before: 1
// after: 2 a aa a aa
// heap-scans: 0
// after: 3 aaa 7 7
// heap-scans: 0
class Item
{
    public int Count;
#if !V1
    public string Trail = "";
#endif
#if V3
    public int Weight = 7;
#endif

    public Item Copy() => (Item)MemberwiseClone();
}

class Crate<T> : Item;

static partial class Case
{
    static readonly Item item = new Crate<string>();

#if V1
    public static string Probe() => $"{++item.Count}";
#elif V2
    public static string Probe() => $"{++item.Count} {item.Trail += "a"} {item.Copy().Trail += "a"} {new Item().Trail += "a"} {item.Trail += "a"}";
#else
    public static string Probe() => $"{++item.Count} {item.Trail += "a"} {item.Weight} {new Crate<int>().Copy().Weight}";
#endif
}
