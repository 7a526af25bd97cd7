// Generic code reaches the added member of each implementation.
// before: a b
// after: a1 b2
interface IUnit
{
    static abstract string Name { get; }
#if !V1
    static abstract int Scale { get; }
#endif
}

struct A : IUnit
{
    public static string Name => "a";
#if !V1
    public static int Scale => 1;
#endif
}

class B : IUnit
{
    public static string Name => "b";
#if !V1
    public static int Scale => 2;
#endif
}

static partial class Case
{
#if V1
    static string Show<T>() where T : IUnit => T.Name;
#else
    static string Show<T>() where T : IUnit => T.Name + T.Scale;
#endif

    public static string Probe() => $"{Show<A>()} {Show<B>()}";
}
