// Both ends of a base call change; a virtual call in its place would recurse for ever.
// before: [text]
// after: <TEXT>
class Plain
{
#if V1
    public virtual string Render() => "text";
#else
    public virtual string Render() => "TEXT";
#endif
}

class Framed : Plain
{
#if V1
    public override string Render() => $"[{base.Render()}]";
#else
    public override string Render() => $"<{base.Render()}>";
#endif
}

static partial class Case
{
    static readonly Plain view = new Framed();

    public static string Probe() => view.Render();
}
