// The class works without the option, so the update goes in. A fresh start answers "HELLO".
// before: hello
// after: hello
// says: PRO4008: Greeter.Shouts
class Greeter
{
#if V1
    public string Greet() => "hello";
#else
    public bool Shouts { get; set; }

    public string Greet() => Shouts ? "HELLO" : "hello";
#endif
}

static partial class Case
{
    static readonly Greeter greeter = new();

#if V1
    static partial void Setup() => greeter.Greet();
#else
    static partial void Setup() => greeter.Shouts = true;
#endif

    public static string Probe() => greeter.Greet();
}
