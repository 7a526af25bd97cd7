// A page gains a first link, as a generator would write it: its statics, binders and classes are all renumbered.
// The link that stays is the same object, and the stored binder and matcher keep their own code.
// before: /keep /delete True bound 7 digits
// after: /help /keep /remove True bound 7 digits
// never: PRO4002
// never: PRO4004
// revert: /keep /delete True bound 7 digits
using System.CodeDom.Compiler;

class Link(string target)
{
    public string Target { get; set; } = target;

    public void Point(string to) => Target = to;
}

static class Page
{
#if V1
    static readonly Link __link_0 = new("/keep");
    static readonly Link __link_1 = new("/delete");

    public static Link Keep => __link_0;

    public static string Render() => $"{__link_0.Target} {__link_1.Target}";
#else
    static readonly Link __link_0 = new("/help");
    static readonly Link __link_1 = new("/keep");
    static readonly Link __link_2 = new("/remove");

    public static Link Keep => __link_1;

    public static string Render() => $"{__link_0.Target} {__link_1.Target} {__link_2.Target}";
#endif
}

[GeneratedCode("routes", "1")]
static class Routes
{
#if V1
    public static Func<string> Bind0(int id) => () => "bound " + id;

    public class Matcher0
    {
        public override string ToString() => "digits";
    }
#else
    public static Func<string> Bind0(int id) => () => "other " + id;

    public static Func<string> Bind1(int id) => () => "bound " + id;

    public class Matcher0
    {
        public override string ToString() => "letters";
    }

    public class Matcher1
    {
        public override string ToString() => "digits";
    }
#endif
}

static partial class Case
{
    static Link kept = null!;
    static Func<string> binder = null!;
    static object matcher = null!;

    static partial void Setup()
    {
        kept = Page.Keep;
#if V1
        binder = Routes.Bind0(7);
        matcher = new Routes.Matcher0();
#else
        binder = Routes.Bind1(7);
        matcher = new Routes.Matcher1();
#endif
    }

    public static string Probe() => $"{Page.Render()} {kept == Page.Keep} {binder()} {matcher}";
}
