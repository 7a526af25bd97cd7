// A frozen table built at run time finds its keys.
// before: r b
// after: r b
using System.Collections.Frozen;
#if V1
enum Color { Red, Blue }
#else
enum Color { Green, Blue, Red }
#endif
static partial class Case
{
    static FrozenDictionary<Color, string>? map;
    static partial void Setup() => map = new Dictionary<Color, string> { [Color.Red] = "r", [Color.Blue] = "b" }.ToFrozenDictionary();
    public static string Probe() => $"{map!.GetValueOrDefault(Color.Red, "-")} {map!.GetValueOrDefault(Color.Blue, "-")}";
}
