using System.Runtime.CompilerServices;

namespace Proteus.Canaries;

/// <summary>Lets a program say who gets a canary. Lookups may be set at any time, stay from one canary to the next, and are idle between them.</summary>
public static class Canary
{
    private static readonly ConditionalWeakTable<object, Lookup> Own = [];
    private static readonly Lookup Moved = (_, _) => Side.New;

    private static volatile Lookup? lookup;
    private static volatile bool hasOwn;

    /// <summary>The rule that the operator gave with <c>--when</c> and <c>--percent</c>, as it is at each call.</summary>
    public static Lookup Rule { get; } = (sender, _) => RuntimeLink.RuleHolds(sender.Find) ? Side.New : Side.Old;

    /// <summary>The lookup for receivers that have none of their own. At first it is <see cref="Rule"/>.</summary>
    public static Lookup Lookup
    {
        get => lookup ?? Rule;
        set => lookup = value == Rule ? null : value ?? throw new ArgumentNullException(nameof(value));
    }

    /// <summary>Whether the process is trying a release now.</summary>
    public static bool IsRunning => RuntimeLink.HasCanary;

    /// <summary>The side of the current unit of work, which is chosen now if it has not been. <see cref="Side.Old"/> where there is no canary.</summary>
    public static Side Current => RuntimeLink.RunsNew ? Side.New : Side.Old;

    internal static bool HasOwnLookup => lookup != null || (hasOwn && Own.Any());

    /// <summary>The lookup that chooses for work addressed to an object.</summary>
    /// <param name="receiver">The object, or null.</param>
    /// <returns>Its own, or else <see cref="Lookup"/>.</returns>
    public static Lookup LookupOf(object? receiver) => hasOwn && receiver != null && Own.TryGetValue(receiver, out var own) ? own : Lookup;

    /// <summary>Gives one object a lookup of its own, without keeping the object alive. Units under way keep their choice.</summary>
    /// <param name="receiver">The object.</param>
    /// <param name="lookup">Null to go back to <see cref="Lookup"/>.</param>
    public static void SetLookup(object receiver, Lookup? lookup)
    {
        ArgumentNullException.ThrowIfNull(receiver);
        if (receiver is ValueType)
        {
            throw new ArgumentException($"A {receiver.GetType()} is a value, and has no identity to attach a lookup to.", nameof(receiver));
        }

        if (lookup == null)
        {
            Own.Remove(receiver);
            return;
        }

        Own.AddOrUpdate(receiver, lookup);
        hasOwn = true;
    }

    /// <summary>Has the new release serve all work that is addressed to an object.</summary>
    /// <param name="receiver">The object.</param>
    public static void Move(object receiver) => SetLookup(receiver, Moved);

    /// <summary>The rule reads only its own names, since a request's whole environment costs more to make than the rest of the choice.</summary>
    internal static bool Choose(object? receiver) =>
        LookupOf(receiver) is var chosen && chosen == Rule
            ? RuntimeLink.RuleHolds(CallEnvironment.FindCurrent)
            : chosen(CallEnvironment.Current, receiver) == Side.New;
}
