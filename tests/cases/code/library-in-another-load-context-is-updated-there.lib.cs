using System.Runtime.Loader;

public class Plugin
{
    int calls;
#if V1
    public override string ToString() => $"{++calls} {AssemblyLoadContext.GetLoadContext(GetType().Assembly)!.Name}";
#else
    readonly Label label = new();

    public override string ToString() => $"{++calls} {AssemblyLoadContext.GetLoadContext(label.GetType().Assembly)!.Name} {label.Text}";
#endif
}

#if V2
class Label { public string Text => "new"; }
#elif V3
class Label { public string Text => "newer"; }
#endif
