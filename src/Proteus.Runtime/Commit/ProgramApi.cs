using System.Reflection;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Commit;

/// <summary>The program's own copy of the Proteus API, if it has loaded one. The runtime cannot reference it, and so finds its members by name.</summary>
internal static class ProgramApi
{
    private const BindingFlags Statics = BindingFlags.Static | BindingFlags.NonPublic;

    /// <summary>How many transactions that forbid updates are open.</summary>
    public static int Forbidding => Read("Proteus.UpdateTransaction", "forbidding") as int? ?? 0;

    /// <summary>Raises the event after an update; null if the program cannot be listening.</summary>
    public static Action? Announcement(double pauseMs, double holdMs) =>
        Find("Proteus.Update")?.GetMethod("Announce", Statics) is { } announce ? () => announce.Invoke(null, [pauseMs, holdMs]) : null;

    /// <summary>On another thread, since the transformers' lock is held and a logger may take its own.</summary>
    public static void ReportFailure(string text)
    {
        if (Find("Proteus.Update")?.GetMethod("ReportFailure", Statics) is { } report)
        {
            _ = Task.Run(() => report.Invoke(null, [text]));
        }
    }

    /// <summary>The totals of calls that have entered, or left, each counted await.</summary>
    public static long[] Suspensions(int[] counters, bool entered) =>
        counters.Length > 0 && Read("Proteus.Suspensions", entered ? "Entered" : "Left") is long[] totals
            ? Array.ConvertAll(counters, c => Volatile.Read(ref totals[c]))
            : new long[counters.Length];

    public static void SetRelease(int release) => Find("Proteus.Update")?.GetMethod("SetRelease", Statics)?.Invoke(null, [release]);

    private static Type? Find(string type) => Modules.Find("Proteus.Api")?.GetType(type);

    private static object? Read(string type, string field) => Find(type)?.GetField(field, Statics)?.GetValue(null);
}
