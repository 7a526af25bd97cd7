// One added constructor calls an existing one, and another calls the base's added constructor.
// before: 2x3 box
// after: 4x4 box, 1x1 crate
class Item
{
    public readonly string Label;

    public Item() => Label = "box";
#if !V1
    public Item(string label) => Label = label;
#endif
}

class Box : Item
{
    readonly int width = 1, height = 1;

    public Box(int width, int height) => (this.width, this.height) = (width, height);
#if !V1
    public Box(int side) : this(side, side) { }
    public Box(string label) : base(label) { }
#endif
    public override string ToString() => $"{width}x{height} {Label}";
}

static partial class Case
{
#if V1
    public static string Probe() => $"{new Box(2, 3)}";
#else
    public static string Probe() => $"{new Box(4)}, {new Box("crate")}";
#endif
}
