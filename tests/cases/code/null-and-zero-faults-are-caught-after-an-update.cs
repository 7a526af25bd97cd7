// Hardware faults in old and new code still arrive as exceptions.
// before: null zero
// after: null zero
// after: null zero
class Box
{
    public int Value;
#if !V1
    public int Extra;
#endif
}

static partial class Case
{
    static Box? box;
    static int zero;

    static string Try(Func<int> action)
    {
        try
        {
            return $"{action()}";
        }
        catch (NullReferenceException)
        {
            return "null";
        }
        catch (DivideByZeroException)
        {
            return "zero";
        }
    }

#if V1
    public static string Probe() => $"{Try(() => box!.Value)} {Try(() => 1 / zero)}";
#elif V2
    public static string Probe() => $"{Try(() => box!.Extra)} {Try(() => 2 / zero)}";
#else
    public static string Probe() => $"{Task.Run(() => Try(() => box!.Extra = 1)).Result} {Task.Run(() => Try(() => 3 % zero)).Result}";
#endif
}
