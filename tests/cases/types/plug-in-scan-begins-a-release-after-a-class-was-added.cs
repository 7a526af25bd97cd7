// Reflection never lists the second release's class. The third release is the first to look, and must be told.
// before: a
// after: a b
// says: PRO4004
// after: 1 rules
// says: PRO4004
static partial class Case
{
#if V1
    public static string Probe() => new First().Name;
#elif V2
    public static string Probe() => $"{new First().Name} {new Second().Name}";
#else
    public static string Probe() => $"{typeof(Case).Assembly.GetTypes().Count(t => t.IsClass && t.IsAssignableTo(typeof(IRule)))} rules";
#endif
}

interface IRule
{
    string Name { get; }
}

class First : IRule
{
    public string Name => "a";
}

#if !V1
class Second : IRule
{
    public string Name => "b";
}
#endif
