// The transaction flows into a loop that awaits, whose turn would otherwise be the unit.
// before: waiting
// refused: 1 1
// says: PRO3001
// says: Request
// after: 1 1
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

    static async Task Poll()
    {
        while (!reply.Task.IsCompleted)
        {
            await reply.Task;
            Update.Point();
        }
    }

    static async Task<string> Request()
    {
        using (Update.Transaction())
        {
            var opened = Open();
            await Poll();
            return $"{opened} {Close()}";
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
