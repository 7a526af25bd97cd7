using System.Runtime.CompilerServices;
using Proteus.Canaries;

namespace Proteus;

/// <summary>What passes between this library and Proteus's runtime while a process runs two releases. The runtime finds the members by name.</summary>
internal static class RuntimeLink
{
    /// <summary>The slot of the current unit of work. The runtime fills it, and what it puts there is disposed at the unit's end.</summary>
    internal static readonly AsyncLocal<StrongBox<object?>?> Flow = new();

    private static volatile Func<object?, Action?>? beginUnit;
    private static volatile Func<Func<string, object?>, bool>? rule;
    private static volatile Func<bool>? runsNew;
#pragma warning disable CS0649 // Set by name.
    private static volatile bool hasCanary;
#pragma warning restore CS0649

    public static bool HasCanary => hasCanary;

    public static bool RunsNew => hasCanary && runsNew?.Invoke() == true;

    /// <returns>What ends the unit; null if there is nothing to follow.</returns>
    public static Action? BeginUnit(object? receiver) => beginUnit?.Invoke(receiver);

    public static void EndUnit(StrongBox<object?> slot) => (Interlocked.CompareExchange(ref slot.Value, DBNull.Value, null) as IDisposable)?.Dispose();

    public static bool RuleHolds(Func<string, object?> find) => hasCanary && rule?.Invoke(find) == true;

    private static Func<object?, bool> Connect(Func<object?, Action?>? begin, Func<Func<string, object?>, bool>? holds, Func<bool>? isNew)
    {
        (beginUnit, rule, runsNew) = (begin, holds, isNew);
        return Canary.Choose;
    }

    private static bool HasLookup() => Canary.HasOwnLookup;

    private static KeyValuePair<string, Type>[] DeclaredNames() => NameTypes.All;
}
