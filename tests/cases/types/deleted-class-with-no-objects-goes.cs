// Nothing that still runs can reach the class.
// before: legacy
// after: direct
#if V1
class Adapter { public string Run() => "legacy"; }
#endif

static partial class Case
{
#if V1
    public static string Probe() => new Adapter().Run();
#else
    public static string Probe() => "direct";
#endif
}
