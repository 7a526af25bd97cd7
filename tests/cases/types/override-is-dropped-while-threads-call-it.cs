// The class loses an override and gains an interface, while a thread calls it through its base class without pause.
// before: Tagged 7
// after: base 7
class Shape
{
    public virtual string Name() => "base";
}

class Tagged : Shape
#if !V1
    , ICloneable
#endif
{
    public int Size = 7;
#if V1
    readonly string tag = "Tagged";
    public override string Name() => tag;
#endif
    public object Clone() => this;
}

static partial class Case
{
    static readonly List<Shape> shapes = [new Tagged()];
    static volatile string last = "";

    static Timer? timer;

    static partial void Setup() => timer = new Timer(_ => Spin(), null, 0, 1);

    static void Spin()
    {
        for (var i = 0; i < 1000; i++)
            last = shapes[0].Name();
    }

    public static string Probe()
    {
        Spin();
        Thread.Sleep(100);
        return $"{last} {((Tagged)shapes[0]).Size}";
    }
}
