// Stored values keep their names in an array, a list, a dictionary's keys, a box and a nullable.
// before: Green Blue 5 True Green 1
// after: Green Blue 5 True Green 20
#if V1
enum Colour { Red, Green, Blue }
#else
enum Colour { Blue = 1, Red = 2, Green = 20 }
#endif

static partial class Case
{
    static readonly Colour[] array = new Colour[1];
    static readonly List<Colour> list = [];
    static readonly Dictionary<Colour, int> stock = [];
    static object boxed = null!;
    static Colour? chosen;

    static partial void Setup()
    {
        chosen = array[0] = Colour.Green;
        list.Add(Colour.Blue);
        stock[Colour.Green] = 5;
        boxed = Colour.Blue;
    }

    public static string Probe() => $"{array[0]} {list[0]} {stock[Colour.Green]} {boxed is Colour.Blue} {chosen} {(int)array[0]}";
}
