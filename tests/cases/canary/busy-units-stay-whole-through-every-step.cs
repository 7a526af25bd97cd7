// ask: start => done
// run: apply PID V2 --percent 50
// until: seen => whole on 1 2
// run: canary promote PID
// never: PRO4015
// until: seen => whole on 2
// run: apply PID V3 --percent 50
// until: seen => whole on 2 3
// run: canary drop PID
// never: PRO4015
// until: seen => whole on 2
// run: apply PID V4 --json
// json: overlapped => [1-9][0-9]*
// never: PRO4015
// ask: seen => whole on [24 ]+
// ask: seen => whole on 4
// run: apply PID V5 --no-overlap --json
// json: overlapped => 0
// until: seen => whole on 5
using Proteus;

static class Case
{
    static int torn, units, seen;

    public static string Ask(string[] words)
    {
        if (words[0] == "start")
        {
            for (var i = 0; i < 8; i++)
            {
                Task.Run(ServeAsync);
                new Thread(Serve) { IsBackground = true }.Start();
            }

            return "done";
        }

        for (var enough = Volatile.Read(ref units) + 60; Volatile.Read(ref units) < enough;)
        {
            Thread.Sleep(5);
        }

        var releases = Interlocked.Exchange(ref seen, 0);
        return torn > 0 ? $"{torn} torn" : $"whole on {string.Join(' ', Enumerable.Range(1, 5).Where(n => (releases >> n & 1) != 0))}";
    }

    static void Serve()
    {
        while (true)
        {
            using (Update.Transaction())
            {
                var began = Edition.Now();
                Thread.Sleep(7);
                Record(began, Edition.Now());
            }
        }
    }

    static async Task ServeAsync()
    {
        while (true)
        {
            await WorkAsync();
        }
    }

    // Its own code changes too, on both sides of the await.
    static async Task WorkAsync()
    {
        using (Update.Transaction())
        {
            var began = Edition.Now();
            await Task.Delay(5);
            var forked = await Task.Run(() => Edition.Now());
#if V1
            Record(began, forked == 1 ? 1 : 0);
#elif V2
            Record(began, forked == 2 ? 2 : 0);
#elif V3
            Record(began, forked == 3 ? 3 : 0);
#elif V4
            Record(began, forked == 4 ? 4 : 0);
#else
            Record(began, forked == 5 ? 5 : 0);
#endif
        }
    }

    static void Record(int began, int ended)
    {
        Interlocked.Add(ref torn, began == ended ? 0 : 1);
        Interlocked.Or(ref seen, 1 << began);
        Interlocked.Increment(ref units);
    }
}
