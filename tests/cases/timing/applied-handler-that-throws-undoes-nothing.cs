// before: old
// after: new
// says: PRO4006
// says: the pager is off
using Proteus;

static partial class Case
{
    static partial void Setup() => Update.Applied += (_, _) => throw new InvalidOperationException("the pager is off");

#if V1
    public static string Probe() => "old";
#else
    public static string Probe() => "new";
#endif
}
