// A default method, an explicit implementation and a static abstract one all change.
// before: hi 1 m
// after: hello 2 km
interface IGreeter
{
    int Volume { get; }
#if V1
    string Greet() => "hi";
#else
    string Greet() => "hello";
#endif
}

interface IUnit { static abstract string Symbol(); }

class Porter : IGreeter, IUnit
{
#if V1
    int IGreeter.Volume => 1;
    public static string Symbol() => "m";
#else
    int IGreeter.Volume => 2;
    public static string Symbol() => "km";
#endif
}

static partial class Case
{
    static readonly IGreeter greeter = new Porter();

    static string SymbolOf<T>() where T : IUnit => T.Symbol();

    public static string Probe() => $"{greeter.Greet()} {greeter.Volume} {SymbolOf<Porter>()}";
}
