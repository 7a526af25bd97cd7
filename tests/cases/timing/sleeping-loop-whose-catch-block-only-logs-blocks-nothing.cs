// By types alone the log call could reach the changed ToString, which the finished turn has used.
// before: old
// after: new
static partial class Case
{
    sealed class Entry
    {
#if V1
        public override string ToString() => "old";
#else
        public override string ToString() => "new";
#endif
    }

    static readonly SemaphoreSlim work = new(0);
    static string last = "";

    static void Log(object what) => last = what.ToString()!;

    static async Task Serve()
    {
        while (true)
        {
            Log(new Entry());
            try { await work.WaitAsync(); }
            catch (ObjectDisposedException error) { Log(error); }
        }
    }

    static partial void Setup() => _ = Serve();

    public static string Probe() => new Entry().ToString();
}
