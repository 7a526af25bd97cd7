// The type test, the cast and the call are all in a method that did not change.
// before: silent
// after: ring
interface IAudible { string Sound(); }

#if V1
class Bell;
#else
class Bell : IAudible { public string Sound() => "ring"; }
#endif

static partial class Case
{
    static readonly object thing = new Bell();

    public static string Probe() => thing is IAudible audible ? audible.Sound() : "silent";
}
