// Commands are an enum. One goes, another comes first, and a job of the one that went is still queued.
// before: queued
// after: refunded 7
// says: PRO4003
#if V1
enum Command { Ship, Refund }
#else
enum Command { Charge, Ship }
#endif

static partial class Case
{
    static readonly Queue<Func<string>> jobs = new();
    static bool asked;

    static void Submit(Command command, int order)
    {
        switch (command)
        {
            case Command.Ship:
                jobs.Enqueue(() => $"shipped {order}");
                break;
#if V1
            case Command.Refund:
                jobs.Enqueue(() => $"refunded {order}");
                break;
#else
            case Command.Charge:
                jobs.Enqueue(() => $"charged {order}");
                break;
#endif
        }
    }

    public static string Probe()
    {
        if (asked)
        {
            return jobs.Dequeue()();
        }

        asked = true;
        Submit(Enum.Parse<Command>("Refund"), 7);
        return "queued";
    }
}
