// The call has run changed code, but not in the transaction that it is suspended in.
// before: waiting
// after: 1, then 2 2
using Proteus;

static partial class Case
{
    static readonly TaskCompletionSource reply = new();
    static Task<string> request = null!;
    static int probes;

#if V1
    static int Open() => 1;
    static int Close() => 1;
#else
    static int Open() => 2;
    static int Close() => 2;
#endif

    static async Task<string> Request()
    {
        var earlier = Open();
        using (Update.Transaction())
        {
            await reply.Task;
            return $"{earlier}, then {Open()} {Close()}";
        }
    }

    static partial void Setup() => request = Request();

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        reply.TrySetResult();
        return request.Result;
    }
}
