// The attribute must follow the field to wherever it now lives.
// before: none
// after: 5 0
static partial class Case
{
#if V1
    public static string Probe() => "none";
#else
    [ThreadStatic] static int depth;

    public static string Probe()
    {
        depth = 5;
        var elsewhere = -1;
        var thread = new Thread(() => elsewhere = depth);
        thread.Start();
        thread.Join();
        return $"{depth} {elsewhere}";
    }
#endif
}
