// The two calls are in different async methods, with suspensions in and between them.
// before: whole on 1
// after: whole on 2
static partial class Case
{
#if V1
    static int Open() => 1;
    static int Close() => 1;
#else
    static int Open() => 2;
    static int Close() => 2;
#endif

    static async Task<int> Begin() { var opened = Open(); await Task.Delay(2); return opened; }

    static async ValueTask<int> End() { await Task.Yield(); return Close(); }

    static async Task Request() => Witness.Record(await Begin(), await End());

    static async Task Connection() { while (true) { await Task.Delay(1); await Request(); } }

    static partial void Setup() { for (var i = 0; i < 8; i++) _ = Connection(); }

    public static string Probe() => Witness.Report();
}
