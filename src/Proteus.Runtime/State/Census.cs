using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Sides;

namespace Proteus.Runtime.State;

/// <summary>Answers the CLI's questions about what is alive on the heap.</summary>
internal sealed unsafe class Census(HeapQuestions questions, MemberId[] retiredMembers, UnitSights? units)
{
    private static readonly Layouts Layouts = new();

    private readonly Dictionary<Type, FieldInfo> machines = questions.StateFields.Select(Modules.Field).ToDictionary(f => f.DeclaringType!);
    private readonly HashSet<Type> counted = [.. questions.Counted.Select(Modules.Type)];
    private readonly HashSet<Type> deleted = [.. questions.Deleted.Select(Modules.Type)];
    private readonly HashSet<MemberId> targets = [.. questions.DelegateTargets];

    public List<(Type, WatchMode)> Watches =>
        [
            .. machines.Keys.Select(t => (t, WatchMode.Collect | WatchMode.Copy | (t.IsValueType ? WatchMode.Mentions : WatchMode.None))),
            .. counted.Select(t => (t, WatchMode.Count)),
            .. deleted.Select(t => (t, WatchMode.Collect | WatchMode.Trace | WatchMode.Mentions)),
            .. targets.Count > 0 ? [(typeof(Delegate), WatchMode.Collect | WatchMode.Trace)] : Array.Empty<(Type, WatchMode)>(),
        ];

    public HeapSight Read(Snapshot snapshot)
    {
        var reach = new Lazy<Reachability>(() => new Reachability(snapshot, (questions.Retired ?? retiredMembers).ToHashSet(), Layouts));
        var values = snapshot.Objects.Select(o => o.Value).ToList();
        var calls =
            targets.Count == 0
                ? []
                : values.OfType<Delegate>().Select(d => (Value: d, Id: TargetOf(d))).Where(d => d.Id != null && targets.Contains(d.Id));
        return new HeapSight(
            [
                .. snapshot
                    .Objects.Where(o => o.Bytes != 0)
                    .Select(Position)
                    .OfType<Suspended>()
                    .GroupBy(s => (s.Machine, s.State, s.Unit, string.Concat(s.Below.AsEnumerable())))
                    .Select(alike => alike.First() with { Count = alike.Count() }),
            ],
            [
                .. counted
                    .Select(t => new Tally(Modules.IdOf(t), snapshot.Counts.Where(c => IsExactly(c.Type, t)).Sum(c => c.Count)))
                    .Where(t => t.Count > 0),
            ],
            Tallies(
                values
                    .Select(v => (Value: v, Type: OwnType(v)))
                    .Where(v => deleted.Contains(v.Type) && reach.Value.IsLive(v.Value))
                    .Select(v => Modules.IdOf(v.Type))
            ),
            Tallies(calls.Where(d => reach.Value.IsLive(d.Value)).Select(d => d.Id!))
        );
    }

    /// <summary>A suspended call counts as an object of its state machine.</summary>
    private static Type OwnType(object value) =>
        TypeMap.DefinitionOf(
            value is Task { IsCompleted: false } && value.GetType().GenericTypeArguments is [_, var machine] ? machine : value.GetType()
        );

    private static Tally[] Tallies(IEnumerable<MemberId> ids) => [.. ids.CountBy(id => id).Select(c => new Tally(c.Key, c.Value))];

    private static MemberId? TargetOf(Delegate callback) => Delegates.MethodOf(callback) is { } method ? Modules.IdOf(method) : null;

    /// <summary>The CLI asks about each class that it knows. It does not know generated subclasses, such as proxies.</summary>
    private static bool IsExactly(Type type, Type definition) =>
        TypeMap.DefinitionOf(type) == definition || (type.Assembly.IsDynamic && IsExactly(type.BaseType!, definition));

    /// <summary>A class is its own state machine. A struct lies in the box that its async method builder made.</summary>
    private Suspended? Position(HeapObject found)
    {
        var type = found.Value.GetType();
        var (machine, start) = (type, 0);
        if (!machines.ContainsKey(TypeMap.DefinitionOf(type)) || type.IsValueType)
        {
            if (
                Internals
                    .InstanceFields(type)
                    .FirstOrDefault(f => f.FieldType.IsValueType && machines.ContainsKey(TypeMap.DefinitionOf(f.FieldType)))
                is not { } box
            )
            {
                return null;
            }

            (machine, start) = (box.FieldType, Layouts.OffsetOf(type, f => f.MetadataToken == box.MetadataToken));

            // A finished call's machine is cleared, which would read as its first await.
            if (!new ReadOnlySpan<byte>((byte*)found.Bytes + start, RuntimeHelpers.SizeOf(machine.TypeHandle)).ContainsAnyExcept((byte)0))
            {
                return null;
            }
        }

        // A call that has ended since the pause, with the gate shut, has run no more changed code.
        var unit = units?.OfCall(found.Value);
        if (units != null && found.Value is Task { IsCompleted: true })
        {
            return null;
        }

        var state = machines[TypeMap.DefinitionOf(machine)];
        var id = Modules.IdOf(state.DeclaringType!);
        return new Suspended(
            id,
            *(int*)(found.Bytes + start + Layouts.OffsetOf(machine, f => f.MetadataToken == state.MetadataToken)),
            1,
            questions.Followed.Contains(id) ? AwaitChain.Below(found.Value) : [],
            unit
        );
    }
}
