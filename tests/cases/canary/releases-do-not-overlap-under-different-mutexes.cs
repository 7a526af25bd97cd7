// ask: start => done
// run: apply PID V2 --json
// json: overlapped => 0
// until: seen => alone on 2
using Proteus;

static class Case
{
    static readonly Mutex first = new(), second = new();
    static int inside, clashes, latest;

    public static string Ask(string[] words)
    {
        if (words[0] != "start")
        {
            return Volatile.Read(ref clashes) == 0 ? $"alone on {Volatile.Read(ref latest)}" : "clashed";
        }

        for (var i = 0; i < 3; i++)
        {
            new Thread(Serve) { IsBackground = true }.Start();
        }

        return "done";
    }

    static void Serve()
    {
        while (true)
        {
            using (Update.Transaction())
            {
                Work();
            }

            Thread.Sleep(1);
        }
    }

    static void Work()
    {
#if V1
        var mutex = first;
#else
        var mutex = second;
#endif
        mutex.WaitOne();
        Interlocked.Add(ref clashes, Interlocked.Increment(ref inside) - 1);
        Thread.Sleep(5);
        Volatile.Write(ref latest, Edition.Now());
        Interlocked.Decrement(ref inside);
        mutex.ReleaseMutex();
    }
}
