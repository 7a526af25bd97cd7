// The key is found under its new number.
// before: 2
// after: 2
using System.Collections.Immutable;
#if V1
enum Color { Red, Blue }
#else
enum Color { Green, Blue, Red }
#endif
static partial class Case
{
    static ImmutableDictionary<Color, int> map = ImmutableDictionary<Color, int>.Empty;
    static partial void Setup() => map = map.Add(Color.Red, 2);
    public static string Probe() => $"{map.GetValueOrDefault(Color.Red)}";
}
