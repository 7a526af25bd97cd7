using Op = Mono.Cecil.Cil.Code;

namespace Proteus.Tooling.Plan;

/// <summary>One release's static constructor of a type, as statements that each set or fill some of its fields.</summary>
internal sealed class StaticInitializer
{
    private readonly World world;
    private readonly Mutations mutations;
    private readonly List<HashSet<FieldDefinition>> writes;

    public StaticInitializer(TypeDefinition type, World world, Mutations mutations)
    {
        (this.world, this.mutations) = (world, mutations);
        Method = type.StaticConstructor();
        Statements = Method is { HasBody: true } ? Flow.Of(Method).Statements() : [];
        writes = [.. Statements.Select(s => Writes(type, s))];
    }

    public MethodDefinition? Method { get; }

    public List<Instruction[]> Statements { get; }

    /// <summary>The statements that give the fields their values.</summary>
    public List<int> SliceFor(params IEnumerable<FieldDefinition> fields) =>
        Slices.WithLocals(Statements, Enumerable.Range(0, Statements.Count).Where(i => writes[i].Overlaps(fields)));

    public List<Instruction> Code(IEnumerable<int> slice) => [.. slice.SelectMany(i => Statements[i])];

    public IEnumerable<FieldDefinition> WrittenBy(IEnumerable<int> slice) => slice.SelectMany(i => writes[i]).Distinct();

    /// <summary>The statements that serve no field, such as registrations elsewhere.</summary>
    public List<int> Effects() =>
        [
            .. Enumerable
                .Range(0, Statements.Count)
                .Except(SliceFor(writes.SelectMany(w => w).ToList()))
                .Where(i => Statements[i] is not [{ OpCode.Code: Op.Ret or Op.Nop }]),
        ];

    /// <summary>The program's methods that the code calls or makes delegates of, however indirectly.</summary>
    public HashSet<MethodDefinition> Callees(IEnumerable<Instruction> code, Func<MethodDefinition, bool> follow)
    {
        var found = new HashSet<MethodDefinition>();
        var pending = new Stack<Instruction>(code);
        while (pending.TryPop(out var next))
        {
            if (
                next.Operand is MethodReference method
                && world.Find(method) is { } named
                && (StateMachines.MoveNextOf(named) ?? named) is var callee
                && follow(callee)
                && found.Add(callee)
            )
            {
                callee.Instructions().ToList().ForEach(pending.Push);
            }
        }

        return found;
    }

    /// <summary>A statement that assigns is taken to do just that, whatever else it is handed.</summary>
    private HashSet<FieldDefinition> Writes(TypeDefinition type, Instruction[] statement)
    {
        var helpers = Callees(statement.Where(i => i.IsCall()), m => m.DeclaringType == type && !m.IsConstructor);
        var uses = statement
            .Select(i => (Method: Method!, At: i))
            .Concat(helpers.SelectMany(h => h.Instructions().Select(i => (Method: h, At: i))))
            .Select(u => (u.Method, u.At, Field: u.At.Operand is FieldReference f ? world.Find(f) : null))
            .Where(u => u.Field is { IsStatic: true } && u.Field.DeclaringType == type)
            .ToList();
        var stored = uses.Where(u => u.At.StoresField() || (u.At.OpCode.Code == Op.Ldsflda && u.Method == Method && u.At == statement[0]))
            .Select(u => u.Field!)
            .ToHashSet();
        return stored.Count > 0 && statement[^1].StoresField() && !statement.Any(i => i.Targets().Any(t => t.Offset < i.Offset))
            ? stored
            :
            [
                .. stored,
                .. uses.Where(u => !u.At.StoresField() && !mutations.IsImmutable(u.Field!.FieldType) && mutations.MayMutate(u.Method, u.At))
                    .Select(u => u.Field!),
            ];
    }
}
