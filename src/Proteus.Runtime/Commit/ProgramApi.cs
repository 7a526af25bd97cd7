using System.Reflection;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Commit;

/// <summary>The program's own copy of the Proteus API, if it has loaded one. The runtime cannot reference it, and so finds its members by name.</summary>
internal static class ProgramApi
{
    private const BindingFlags Statics = BindingFlags.Static | BindingFlags.NonPublic;

    /// <summary>How many transactions that forbid updates are open.</summary>
    public static int Forbidding => Read("Proteus.UpdateTransaction", "forbidding") as int? ?? 0;

    public static MethodInfo? Announcement => Find("Proteus.Update")?.GetMethod("Announce", Statics);

    /// <summary>The totals of calls that have entered, or left, each counted await.</summary>
    public static long[] Suspensions(int[] counters, bool entered) =>
        counters.Length > 0 && Read("Proteus.Suspensions", entered ? "Entered" : "Left") is long[] totals
            ? Array.ConvertAll(counters, c => Volatile.Read(ref totals[c]))
            : new long[counters.Length];

    public static void SetRelease(int release) => Find("Proteus.Update")?.GetMethod("SetRelease", Statics)?.Invoke(null, [release]);

    private static Type? Find(string type) => Modules.Find("Proteus.Api")?.GetType(type);

    private static object? Read(string type, string field) => Find(type)?.GetField(field, Statics)?.GetValue(null);
}
