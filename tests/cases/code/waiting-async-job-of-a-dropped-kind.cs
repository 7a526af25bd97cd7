// Async lambdas are started by kind. One kind is exchanged for another while its job is suspended.
// before: waiting
// after: exported 4
// says: PRO4003
static partial class Case
{
    static readonly TaskCompletionSource gate = new();
    static Task<string> job = null!;
    static int probes;

    static Task<string> Start(string kind, int id)
    {
        Func<Task<string>> work;
        if (kind == "sync")
        {
            work = async () =>
            {
                await gate.Task;
                return $"synced {id}";
            };
        }
#if V1
        else if (kind == "export")
        {
            work = async () =>
            {
                await gate.Task;
                return $"exported {id}";
            };
        }
#else
        else if (kind == "purge")
        {
            work = async () =>
            {
                await gate.Task;
                return $"purged {id}";
            };
        }
#endif
        else
        {
            throw new ArgumentException(kind);
        }

        return work();
    }

    static partial void Setup() => job = Start("export", 4);

    public static string Probe()
    {
        if (probes++ == 0)
        {
            return "waiting";
        }

        gate.SetResult();
        return job.Result;
    }
}
