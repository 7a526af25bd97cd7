// The loop wakes on a semaphore and leaves when there is nothing to take. Its turns are units of work.
// before: old
// after: new
using System.Collections.Concurrent;

static partial class Case
{
    static readonly SemaphoreSlim ready = new(0);
    static readonly ConcurrentQueue<TaskCompletionSource<string>> requests = new();

#if V1
    static string Answer() => "old";
#else
    static string Answer() => "new";
#endif

    static async Task Consume()
    {
        while (true)
        {
            await ready.WaitAsync();
            if (!requests.TryDequeue(out var request)) return;
            request.SetResult(Answer());
        }
    }

    static partial void Setup() => _ = Consume();

    public static string Probe()
    {
        var request = new TaskCompletionSource<string>();
        requests.Enqueue(request);
        ready.Release();
        return request.Task.Result;
    }
}
