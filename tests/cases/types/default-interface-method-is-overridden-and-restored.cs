// A class takes over a default body, the default changes, and the class gives it back.
// before: default default
// after: own default
// after: own changed
// after: changed changed
interface IGreeter
{
#if V1 || V2
    string Greet() => "default";
#else
    string Greet() => "changed";
#endif
}

class Loud : IGreeter
{
#if V2 || V3
    public string Greet() => "own";
#endif
}

class Quiet : IGreeter;

static partial class Case
{
    static readonly List<IGreeter> greeters = [new Loud(), new Quiet()];

    public static string Probe() => string.Join(" ", greeters.Select(g => g.Greet()));
}
