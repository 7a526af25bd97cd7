// A promise made before the update is fulfilled after it.
// before: waiting
// after: 4
#if V1
class Reply { public int Code; }
#else
class Reply : IDisposable { public int Code; public void Dispose() { } }
#endif
static partial class Case
{
    static readonly TaskCompletionSource<Reply> promise = new();
    public static string Probe()
    {
#if !V1
        promise.SetResult(new() { Code = 4 });
#endif
        return promise.Task.IsCompleted ? $"{promise.Task.Result.Code}" : "waiting";
    }
}
