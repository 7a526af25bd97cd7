// Overrides of the program's virtual and of the framework's both go.
// before: express custom
// after: standard Express
class Delivery { public virtual string Speed() => "standard"; }

class Express : Delivery
{
#if V1
    public override string Speed() => "express";
    public override string ToString() => "custom";
#endif
}

static partial class Case
{
    static Delivery delivery = new Express();

    static partial void Hot() => Probe();

    public static string Probe() => $"{delivery.Speed()} {delivery}";
}
