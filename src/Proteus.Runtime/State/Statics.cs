using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Proteus.Runtime.State;

/// <summary>
/// Tells the statics that an update added whether they must initialize themselves. They need not if their
/// type was first used after that update, when the whole new static constructor ran.
/// </summary>
internal static class Statics
{
    private static readonly ConcurrentDictionary<nint, int> InitializedBy = new();

    /// <summary>Called first by a static constructor that an update supplied.</summary>
    public static void Begin(RuntimeTypeHandle owner, int update) => InitializedBy[owner.Value] = update;

    public static bool Predates(RuntimeTypeHandle owner, int update)
    {
        RuntimeHelpers.RunClassConstructor(owner);
        return InitializedBy.GetValueOrDefault(owner.Value) < update;
    }
}
