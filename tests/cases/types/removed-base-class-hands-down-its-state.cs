// A class in the middle is folded into its only subclass.
// before: 1
// after: 2
class Component;

#if V1
class Clickable : Component { protected int clicks; }
class Button : Clickable { public int Click() => ++clicks; }
#else
class Button : Component { int clicks; public int Click() => ++clicks; }
#endif

static partial class Case
{
    static readonly Component component = new Button();

    public static string Probe() => $"{((Button)component).Click()}";
}
