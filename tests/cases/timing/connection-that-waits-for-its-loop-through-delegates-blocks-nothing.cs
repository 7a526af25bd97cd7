// Accept has run changed code and will run more, but only the real chain of awaits shows that a service loop lies below it.
// before: whole on 1
// after: whole on 2
static partial class Case
{
#if V1
    static int Edition() => 1;
#else
    static int Edition() => 2;
#endif

    static Func<Task> outer = null!, inner = null!;
    static int greeted;

    static async Task Accept()
    {
        greeted += Edition();
        await outer();
        greeted += Edition();
    }

    static async Task Serve()
    {
        while (true)
        {
            await Task.Delay(2);
            Witness.Record(Edition(), Edition());
        }
    }

    static partial void Setup()
    {
        (outer, inner) = (() => inner(), Serve);
        _ = Accept();
    }

    public static string Probe() => Witness.Report();
}
