using System.Runtime.CompilerServices;

namespace Proteus.Tooling.Il;

/// <summary>Where the values in one method come from, seen through casts, locals and the fields in which a state machine keeps its locals.</summary>
internal sealed class Sources
{
    private static readonly ConditionalWeakTable<Flow, Sources> Cache = [];

    private readonly Flow flow;
    private readonly ILookup<object?, int> stores;
    private ILookup<int, int>? users;

    private Sources(Flow flow)
    {
        this.flow = flow;
        stores = Enumerable
            .Range(0, flow.Code.Length)
            .Where(i => flow.Code[i].Kind() is Code.Stloc or Code.Stfld)
            .ToLookup(i => VariableOf(flow.Code[i]));
    }

    public static Sources Of(MethodDefinition method) => Cache.GetValue(Flow.Of(method), f => new Sources(f));

    /// <summary>The local that an instruction reads, writes or takes the address of; null if it is none.</summary>
    public static object? VariableOf(Instruction instruction) =>
        instruction.Local()
        ?? (object?)(
            instruction.Operand is FieldReference { Name: ['<', ..] name }
            && (
                name.Contains(">5__", StringComparison.Ordinal)
                || name.StartsWith("<>7__", StringComparison.Ordinal)
                || name.StartsWith("<>8__", StringComparison.Ordinal)
                || name.StartsWith("<>s__", StringComparison.Ordinal)
            )
                ? name
                : null
        );

    /// <summary>The instructions that may have made an operand.</summary>
    public List<int> Of(int at, int operand)
    {
        var found = new List<int>(1);
        Collect(at, operand, [], found);
        return found;
    }

    /// <summary>The one instruction that made it, or null.</summary>
    public Instruction? Only(int at, int operand) => Of(at, operand) is [var only] ? flow.Code[only] : null;

    /// <summary>The instructions that do more with a value than copy or cast it.</summary>
    public IEnumerable<int> UsersOf(int made) =>
        (
            users ??= (
                from at in Enumerable.Range(0, flow.Code.Length)
                where flow.Code[at].OpCode.Code is not (Code.Dup or Code.Castclass or Code.Isinst or Code.Box) && VariableOf(flow.Code[at]) == null
                from operand in Enumerable.Range(0, flow.Code[at].Pops(flow.Method))
                from source in Of(at, operand)
                select (source, at)
            ).ToLookup(use => use.source, use => use.at)
        )[made];

    private void Collect(int at, int operand, HashSet<int> seen, List<int> found)
    {
        foreach (var producer in flow.Producers(at, operand).Where(seen.Add))
        {
            var made = flow.Code[producer];
            if (made.OpCode.Code is Code.Castclass or Code.Isinst or Code.Box)
            {
                Collect(producer, 0, seen, found);
            }
            else if (VariableOf(made) is { } variable && Reaching(variable, producer) is [_, ..] reaching)
            {
                reaching.ForEach(store => Collect(store, flow.Code[store].Pops(flow.Method) - 1, seen, found));
            }
            else
            {
                found.Add(producer);
            }
        }
    }

    /// <summary>The compiler gives one slot to several variables, so only the stores that can get here count.</summary>
    private List<int> Reaching(object variable, int load)
    {
        var all = stores[variable].ToList();
        if (all.Count <= 1)
        {
            return all;
        }

        var control = ControlFlow.Of(flow.Method);
        var before = control.Before(control.Predecessors(load), i => !all.Contains(i));
        return all.FindAll(before.Contains);
    }
}
