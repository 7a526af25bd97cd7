using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Sides;

namespace Proteus.Runtime.Commit;

/// <summary>The program's own copy of the Proteus API, if it has loaded one. The runtime cannot reference it, and so finds its members by name.</summary>
internal static class ProgramApi
{
    private const BindingFlags Statics = BindingFlags.Static | BindingFlags.NonPublic;
    private const string Link = "Proteus.RuntimeLink";

    /// <summary>How many transactions that forbid updates are open.</summary>
    public static int Forbidding => Read("Proteus.UpdateTransaction", "forbidding") as int? ?? 0;

    public static bool HasLookup => Find(Link)?.GetMethod("HasLookup", Statics)?.Invoke(null, null) is true;

    public static DeclaredName[] Names =>
        Find(Link)?.GetMethod("DeclaredNames", Statics)?.Invoke(null, null) is KeyValuePair<string, Type>[] names
            ? Array.ConvertAll(names, n => new DeclaredName(n.Key, Rule.KindOf(n.Value)))
            : [];

    /// <summary>Has the program's transactions begin units of work, in the flow that its requests already use.</summary>
    /// <returns>Chooses for a receiver, by the program's lookups and the rule; null for a program without the API.</returns>
    public static Func<object?, bool>? Connect(Func<Func<string, object?>, bool> rule, Func<bool> runsNew)
    {
        Units.Flow = Read(Link, "Flow") as AsyncLocal<StrongBox<object?>?> ?? Units.Flow;
        return Find(Link)?.GetMethod("Connect", Statics)?.Invoke(null, [(Func<object?, Action?>)Units.BeginTransaction, rule, runsNew]) as Func<object?, bool>;
    }

    public static void Disconnect() => Find(Link)?.GetMethod("Connect", Statics)?.Invoke(null, [null, null, null]);

    public static void SetCanary(bool isOn) => Find(Link)?.GetField("hasCanary", Statics)?.SetValue(null, isOn);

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
