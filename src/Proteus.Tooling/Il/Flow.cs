using System.Runtime.CompilerServices;
using Op = Mono.Cecil.Cil.Code;

namespace Proteus.Tooling.Il;

/// <summary>
/// The control and stack flow of one method, by instruction number. Edges over-approximate: whatever may
/// throw goes to every handler around it, up to the first that is sure to catch.
/// </summary>
internal sealed class Flow
{
    private static readonly ConditionalWeakTable<MethodBody, Flow> Cache = [];

    private readonly Dictionary<Instruction, int> numbers = [];
    private int[][][]? stacks;
    private ILookup<int, (int User, int Operand)>? consumers;
    private List<int>[]? successors;

    private Flow(MethodDefinition method)
    {
        Method = method;
        Code = [.. method.Body.Instructions];
        for (var i = 0; i < Code.Length; i++)
        {
            numbers[Code[i]] = i;
        }
    }

    public MethodDefinition Method { get; }

    public Instruction[] Code { get; }

    public IReadOnlyList<IReadOnlyList<int>> Successors => successors ??= FindSuccessors();

    private int[][][] Stacks => stacks ??= FindStacks();

    /// <summary>The number of an instruction; null stands for the end of the method.</summary>
    public int this[Instruction? instruction] => instruction == null ? Code.Length : numbers[instruction];

    public static Flow Of(MethodDefinition method) => Cache.GetValue(method.Body, b => new Flow(b.Method));

    public int DepthAt(int index) => Stacks[index]?.Length ?? 0;

    /// <summary>For each value on the stack before an instruction, those that may have pushed it.</summary>
    public int[][] StackAt(int index) => Stacks[index] ?? [];

    /// <summary>The nearest instruction at or before this one that begins with an empty stack.</summary>
    public int StatementStart(int index) => index == 0 || DepthAt(index) == 0 ? index : StatementStart(index - 1);

    /// <summary>The instructions that may have pushed an operand, counted from the deepest. They are never <c>dup</c>.</summary>
    public int[] Producers(int index, int operand) =>
        Stacks[index] is { } stack ? stack[stack.Length - Code[index].Pops(Method) + operand] : [];

    public IEnumerable<(int User, int Operand)> Consumers(int index) =>
        (
            consumers ??= Enumerable
                .Range(0, Code.Length)
                .Where(i => Code[i].OpCode.Code != Op.Dup)
                .SelectMany(i => Enumerable.Range(0, Code[i].Pops(Method)).SelectMany(n => Producers(i, n).Select(p => (p, use: (i, n)))))
                .ToLookup(e => e.p, e => e.use)
        )[index];

    /// <summary>The static type of what an instruction pushes, where the instruction says.</summary>
    public TypeReference? TypeOf(int index) =>
        Code[index] switch
        {
            var i when i.Local() is { } local => Method.Body.Variables[local].VariableType,
            var i when i.Argument() is { } argument => Method.Argument(argument).ParameterType,
            { Operand: FieldReference field } => field.FieldType.In(field.DeclaringType),
            { OpCode.Code: Op.Newobj, Operand: MethodReference constructor } => constructor.DeclaringType,
            { Operand: MethodReference method } => method.ReturnType.In(method),
            { OpCode.Code: Op.Newarr, Operand: TypeReference element } => new ArrayType(element),
            { OpCode.Code: Op.Ldelem_Ref } => Producers(index, 0)
                .Where(p => p < index)
                .Select(TypeOf)
                .OfType<ArrayType>()
                .FirstOrDefault()
                ?.ElementType,
            { Operand: TypeReference type } => type,
            _ => null,
        };

    /// <summary>Splits the method wherever the stack is empty and no branch or handler spans the gap.</summary>
    public List<Instruction[]> Statements()
    {
        var spanned = new int[Code.Length + 2];
        void Span(int firstInside, int lastInside)
        {
            spanned[firstInside]++;
            spanned[Math.Max(firstInside, lastInside + 1)]--;
        }

        for (var i = 0; i < Code.Length; i++)
        {
            foreach (var target in Code[i].Targets().Select(t => this[t]))
            {
                Span(Math.Min(i, target) + 1, target > i ? target - 1 : i);
            }
        }

        foreach (var handler in Method.Body.ExceptionHandlers)
        {
            Span(this[handler.TryStart] + 1, this[handler.HandlerEnd] - 1);
        }

        var statements = new List<Instruction[]>();
        for (int start = 0, i = 1, inside = spanned[0]; i <= Code.Length; i++)
        {
            inside += spanned[i];
            if (i == Code.Length || (inside == 0 && DepthAt(i) == 0 && Code[i - 1].OpCode.OpCodeType != OpCodeType.Prefix))
            {
                statements.Add(Code[start..i]);
                start = i;
            }
        }

        return statements;
    }

    private IEnumerable<int> Direct(int i) =>
        Code[i].Targets().Select(t => this[t]).Concat(Code[i].FallsThrough() && i + 1 < Code.Length ? [i + 1] : []);

    private List<int>[] FindSuccessors()
    {
        var edges = Enumerable.Range(0, Code.Length).Select(i => Direct(i).ToList()).ToArray();
        var caught = new bool[Code.Length];
        foreach (var handler in Method.Body.ExceptionHandlers)
        {
            var (start, end) = (this[handler.TryStart], this[handler.TryEnd]);
            var exits = Code[start..end]
                .Where(i => i.Kind() == Op.Leave)
                .Select(i => this[(Instruction)i.Operand])
                .Where(t => t < start || t >= end)
                .Distinct()
                .ToList();
            for (var i = start; i < end; i++)
            {
                var thrown = caught[i] ? Throws.Nothing : Throwing.At(this, i);
                if (
                    thrown != Throws.Nothing
                    || (
                        handler.HandlerType == ExceptionHandlerType.Finally
                        && Code[i].Kind() == Op.Leave
                        && exits.Contains(this[(Instruction)Code[i].Operand])
                    )
                )
                {
                    edges[i].Add(this[handler.FilterStart ?? handler.HandlerStart]);
                    caught[i] |= Throwing.IsSureToCatch(handler, thrown);
                }
            }

            for (var i = this[handler.FilterStart ?? handler.HandlerStart]; i < this[handler.HandlerEnd]; i++)
            {
                edges[i]
                    .AddRange(
                        Code[i].OpCode.Code switch
                        {
                            Op.Endfilter => [this[handler.HandlerStart]],
                            Op.Endfinally when handler.HandlerType == ExceptionHandlerType.Finally => exits,
                            _ => [],
                        }
                    );
            }
        }

        return edges;
    }

    private int[][][] FindStacks()
    {
        var found = new int[Code.Length][][];
        var pending = new Stack<int>();
        void Reach(int index, int[][] stack)
        {
            var known = found[index];
            var merged = known == null ? stack : [.. known.Zip(stack, (a, b) => a == b ? a : [.. a.Union(b)])];
            if (known == null || merged.Sum(s => s.Length) > known.Sum(s => s.Length))
            {
                found[index] = merged;
                pending.Push(index);
            }
        }

        Reach(0, []);
        foreach (var handler in Method.Body.ExceptionHandlers)
        {
            var thrown = handler.HandlerType is ExceptionHandlerType.Catch or ExceptionHandlerType.Filter;
            Reach(
                this[handler.HandlerStart],
                thrown
                    ?
                    [
                        [],
                    ]
                    : []
            );
            Reach(
                this[handler.FilterStart ?? handler.HandlerStart],
                thrown
                    ?
                    [
                        [],
                    ]
                    : []
            );
        }

        while (pending.TryPop(out var i))
        {
            var before = found[i];
            int[][] after = Code[i].Kind() switch
            {
                Op.Dup => [.. before, before[^1]],
                Op.Leave => [],
                _ => [.. before[..^Code[i].Pops(Method)], .. Enumerable.Repeat<int[]>([i], Code[i].Pushes())],
            };
            foreach (var next in Direct(i))
            {
                Reach(next, after);
            }
        }

        return found;
    }
}
