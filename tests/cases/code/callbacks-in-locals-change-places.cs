// Two callbacks are held in locals and passed to one call. Their declarations change places, and both are edited.
// before: ok 1 | failed 2
// after: done: 1 | error: 2
// never: PRO4017
record Request(Func<int, string> OnSuccess, Func<int, string> OnFailure);

static partial class Case
{
    static Request pending = null!;

    static void Send()
    {
#if V1
        Func<int, string> good = n => "ok " + n;
        Func<int, string> bad = n => "failed " + n;
#else
        Func<int, string> bad = n => "error: " + n;
        Func<int, string> good = n => "done: " + n;
#endif
        pending = new Request(good, bad);
    }

    static partial void Setup() => Send();

    public static string Probe() => $"{pending.OnSuccess(1)} | {pending.OnFailure(2)}";
}
