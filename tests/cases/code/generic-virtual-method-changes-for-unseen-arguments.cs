// An instantiation first made after the update gets the new body too.
// before: old Int32
// after: new Int32, new Guid[]
abstract class Visitor { public abstract string Visit<T>(T value); }

class Namer : Visitor
{
#if V1
    public override string Visit<T>(T value) => $"old {typeof(T).Name}";
#else
    public override string Visit<T>(T value) => $"new {typeof(T).Name}";
#endif
}

static partial class Case
{
    static readonly Visitor visitor = new Namer();
    static int probes;

    public static string Probe() => ++probes == 1 ? visitor.Visit(1) : $"{visitor.Visit(1)}, {visitor.Visit(new Guid[0])}";
}
