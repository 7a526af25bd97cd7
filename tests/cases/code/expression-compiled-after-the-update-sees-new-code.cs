// The JIT meets the changed method afresh in each probe, as does reflection.
// before: 1 1
// after: 2 2
using System.Linq.Expressions;

public class Probed
{
#if V1
    public int Depth => 1;
#else
    public int Depth => 2;
#endif
}

static partial class Case
{
    public static string Probe()
    {
        Expression<Func<Probed, int>> depth = probed => probed.Depth;
        return $"{depth.Compile()(new())} {typeof(Probed).GetProperty("Depth")!.GetValue(new Probed())}";
    }
}
