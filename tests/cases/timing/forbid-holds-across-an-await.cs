// No thread is inside the scope, and it ends on another thread than it began on.
// before: waiting
// refused: left
// says: PRO3001
// says: Update.Forbid()
// after: left
using Proteus;

static partial class Case
{
    static readonly TaskCompletionSource reply = new();
    static Task<string> request = null!;
    static int probes;

    static async Task<string> Request()
    {
        using (Update.Forbid())
        {
            await reply.Task;
            await Task.Yield();
        }

        return "left";
    }

    static partial void Setup() => request = Request();

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        reply.TrySetResult();
        return request.Result;
    }
}
