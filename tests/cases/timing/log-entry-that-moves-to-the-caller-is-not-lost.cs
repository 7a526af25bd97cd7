// The update moves the flush from the command to the session. An old session that called the new command would lose the entry.
// before: 0 logged
// refused: 1 logged
// says: PRO3001
// says: HandleCommand
// after: 2 logged
using System.Collections.Concurrent;
using Proteus;

static partial class Case
{
    static readonly BlockingCollection<string> commands = [];
    static readonly SemaphoreSlim parsed = new(0), admitted = new(0), finished = new(0);
    static int logged, probes;

    static void Flush() => logged++;

#if V1
    static void HandleList() => Flush();
#else
    static void HandleList() { }
#endif

    static void HandleCommand()
    {
        parsed.Release();
        admitted.Wait();
        HandleList();
#if !V1
        Flush();
#endif
    }

    static void HandleSession()
    {
        while (true)
        {
            commands.Take();
            using (Update.Transaction()) HandleCommand();
            finished.Release();
        }
    }

    static partial void Setup() => new Thread(HandleSession) { IsBackground = true }.Start();

    // The first probe leaves a command half done, the second finishes it, and the third runs a whole one.
    public static string Probe()
    {
        if (++probes != 2) { commands.Add("LIST"); parsed.Wait(); }
        if (probes != 1) { admitted.Release(); finished.Wait(); }
        return $"{logged} logged";
    }
}
