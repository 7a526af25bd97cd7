// Until it is signalled, a thread stands between two calls that change together.
// before: 1 1 open
static partial class Case
{
    static readonly ManualResetEventSlim debited = new(), approved = new();
    static readonly Thread teller = new(Transfer) { IsBackground = true };
    static string books = "open";

#if V1
    static int Debit() => 1;
    static int Credit() => 1;
#else
    static int Debit() => 2;
    static int Credit() => 2;
#endif

    static void Transfer()
    {
        var taken = Debit();
        debited.Set();
        approved.Wait();
        books = taken == Credit() ? "balanced" : "torn";
    }

    static partial void Setup() { teller.Start(); debited.Wait(); }

    static partial void Signal() { approved.Set(); teller.Join(); }

    public static string Probe() => $"{Debit()} {Credit()} {books}";
}
