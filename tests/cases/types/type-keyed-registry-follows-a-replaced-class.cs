// A handler table keyed by Type still finds the class.
// before: ping
// after: ping
#if V1
class Ping { }
#else
interface IMessage { }
class Ping : IMessage { }
#endif
static partial class Case
{
    static readonly Dictionary<Type, string> names = [];
    static partial void Setup() => names[typeof(Ping)] = "ping";
    public static string Probe() => names.GetValueOrDefault(new Ping().GetType(), "missing");
}
