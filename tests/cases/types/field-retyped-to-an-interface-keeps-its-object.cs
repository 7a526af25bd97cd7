// Every old value is already of the new type, and the field can now hold others.
// before: 2
// after: True 3
class Shelf
{
#if V1
    public List<int> Items = [];
#else
    public IReadOnlyList<int> Items = [];
#endif
}

static partial class Case
{
    static readonly List<int> original = [1, 2];
    static readonly Shelf shelf = new();

    static partial void Setup() => shelf.Items = original;

#if V1
    public static string Probe() => $"{shelf.Items.Count}";
#else
    public static string Probe()
    {
        var same = ReferenceEquals(shelf.Items, original);
        shelf.Items = new int[3];
        return $"{same} {shelf.Items.Count}";
    }
#endif
}
