// One thread waits in a catch block, one in a filter, and one under a native frame. Each then writes to the list.
// before: waiting
// after: 3
using System.Runtime.InteropServices;

class Journal : List<string>
#if !V1
    , IDisposable
#endif
{
    public void Dispose() { }
}

static unsafe partial class Case
{
    static readonly List<object> all = [new Journal()];
    static readonly ManualResetEventSlim go = new();
    static readonly List<Thread> threads = [];
    static bool asked;

    [DllImport("libc")]
    static extern void qsort(int* items, nint count, nint size, delegate* unmanaged<int*, int*, int> compare);

    static partial void Setup()
    {
        foreach (var work in new ParameterizedThreadStart[] { InCatch, InFilter, UnderNativeCode })
        {
            threads.Add(new Thread(work) { IsBackground = true });
            threads[^1].Start(all[0]);
        }

        Thread.Sleep(300);
    }

    static void Write(List<string> journal)
    {
        lock (go)
            journal.Add("done");
    }

    static void InCatch(object? state)
    {
        var journal = (List<string>)state!;
        try
        {
            throw new IOException();
        }
        catch (IOException)
        {
            go.Wait();
            Write(journal);
        }
    }

    static void InFilter(object? state)
    {
        var journal = (List<string>)state!;
        try
        {
            throw new IOException();
        }
        catch (IOException) when (go.Wait(-1))
        {
            Write(journal);
        }
    }

    static void UnderNativeCode(object? state)
    {
        var journal = (List<string>)state!;
        var items = stackalloc int[2];
        qsort(items, 2, sizeof(int), &Compare);
        Write(journal);
    }

    [UnmanagedCallersOnly]
    static int Compare(int* a, int* b) => go.Wait(-1) ? 0 : 1;

    public static string Probe()
    {
        if (!asked)
        {
            asked = true;
            return "waiting";
        }

        go.Set();
        threads.ForEach(t => t.Join());
        return $"{((List<string>)all[0]).Count}";
    }
}
