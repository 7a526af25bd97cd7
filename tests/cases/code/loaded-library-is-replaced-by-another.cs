// Two assemblies have nothing in common but their caller.
// before: by post
// after: by wire
static partial class Case
{
#if V1
    public static string Probe() => Post.Send();
#else
    public static string Probe() => Wire.Transmit(1);
#endif
}
