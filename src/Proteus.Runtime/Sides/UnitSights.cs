using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Sides;

/// <summary>Tells the CLI which unit of work each thing in one look belongs to, and remembers the units that it named.</summary>
internal sealed class UnitSights(Split split)
{
    private readonly Dictionary<int, Unit> named = [];

    public Unit this[int id] => named[id];

    public UnitSight Of(ExecutionContext? context) => Of(Units.Of(context));

    public UnitSight Of(StrongBox<object?>? slot) => Of(Units.Of(slot));

    /// <summary>Null if its context cannot be read. A box loses its context as it ends, and a pooled one does not say that it has.</summary>
    public UnitSight? OfCall(object box) => Contexts.TryOfCall(box, out var context) && (context != null || box is Task) ? Of(context) : null;

    private UnitSight Of(Unit? unit)
    {
        if (unit == null)
        {
            return UnitSight.None;
        }

        var sight = unit.Describe(split);
        named[sight.Id] = unit;
        return sight;
    }
}
