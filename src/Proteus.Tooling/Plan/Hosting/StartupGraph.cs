using Op = Mono.Cecil.Cil.Code;

namespace Proteus.Tooling.Plan.Hosting;

/// <summary>
/// The dependences in one start-up method, along the paths that a successful start takes: nothing throws,
/// every await has completed, and the method goes on until it returns or starts the host.
/// </summary>
internal sealed class StartupGraph
{
    private readonly World world;
    private readonly List<int>[] next;
    private readonly List<int>[] previous;
    private readonly int[] distance;
    private readonly ILookup<int, int> controllers;

    public StartupGraph(MethodDefinition method, OwnCode own)
    {
        (Method, world, Flow) = (method, own.World, Flow.Of(OwnCode.BodyOf(method)));
        var control = ControlFlow.Of(Flow.Method);
        var all = Enumerable.Range(0, Code.Length).ToList();
        next = [.. all.Select(i => IsStart(i) ? [] : Ordinary(i).Intersect(control.Successors(i)).ToList())];
        var reachable = Search([0], i => next[i]);
        var exits = all.FindAll(i => reachable.Contains(i) && IsStart(i)) is [_, ..] starts
            ? starts
            : all.FindAll(i => reachable.Contains(i) && Code[i].OpCode.Code == Op.Ret);
        previous = [.. all.Select(_ => new List<int>())];
        reachable.ToList().ForEach(i => next[i].ForEach(s => previous[s].Add(i)));

        distance = [.. all.Select(i => exits.Contains(i) ? 0 : -1)];
        for (var pending = new Queue<int>(exits); pending.TryDequeue(out var i);)
        {
            foreach (var before in previous[i].Where(p => distance[p] < 0))
            {
                distance[before] = distance[i] + 1;
                pending.Enqueue(before);
            }
        }

        Array.ForEach(next, successors => successors.RemoveAll(s => distance[s] < 0));
        Steps = all.FindAll(i => distance[i] >= 0);
        controllers = Steps.Where(b => next[b].Count > 1).SelectMany(b => Region(b).Select(i => (i, b))).ToLookup(c => c.i, c => c.b);
        Roots = FindRoots(own);
    }

    /// <summary>As the source declares it; <see cref="Flow"/> is its state machine's, if it is async.</summary>
    public MethodDefinition Method { get; }

    public Flow Flow { get; }

    public Instruction[] Code => Flow.Code;

    /// <summary>The instructions on those paths, in order.</summary>
    public List<int> Steps { get; }

    /// <summary>The calls that tell the host something, with what each tells it.</summary>
    public Dictionary<int, HostCall> Roots { get; }

    public bool IsStart(int at) => Code[at].IsCall() && HostCalls.Starts((MethodReference)Code[at].Operand);

    public bool IsStep(int at) => distance[at] >= 0;

    public IReadOnlyList<int> Next(int at) => next[at];

    /// <summary>The successor nearest to the end, for a branch whose outcome does not matter.</summary>
    public int Onward(int at) => next[at].MinBy(s => distance[s]);

    /// <summary>The branches that decide whether an instruction runs.</summary>
    public IEnumerable<int> Controllers(int at) => controllers[at];

    public IEnumerable<int> Producers(int at, int operand) => Flow.Producers(at, operand).Where(IsStep);

    public int Pops(int at) => Code[at].Pops(Flow.Method);

    /// <summary>The field of a closure that an instruction uses, unless it is the compiler's cache of a delegate.</summary>
    public FieldDefinition? Captured(int at) =>
        Code[at].Operand is FieldReference reference
        && world.Find(reference) is { IsStatic: false } field
        && IsClosure(field.DeclaringType)
        && !IsCache(at)
            ? field
            : null;

    public bool IsCache(int at) =>
        Code[at].Operand is FieldReference field
        && (field.Name.StartsWith("<>9__", StringComparison.Ordinal) || field.DeclaringType.Name == "<>O");

    public static bool IsClosure(TypeDefinition? type) =>
        type is { IsValueType: false } && type.Name.StartsWith("<>c__", StringComparison.Ordinal);

    /// <summary>A local, or a field that stands for one: a state machine's, or a closure's that holds a builder.</summary>
    public object? VariableAt(int at) =>
        Code[at].Local() is { } local ? Flow.Method.Body.Variables[local]
        : Code[at].Operand is FieldReference reference
        && world.Find(reference) is { IsStatic: false } field
        && (
            (Flow.Method != Method && field.DeclaringType == Flow.Method.DeclaringType)
            || (Captured(at) != null && HostCalls.IsBuilder(field.FieldType) && Makes(field.DeclaringType))
        )
            ? field
        : null;

    public bool Stores(int at) => Code[at].Kind() is Op.Stloc or Op.Stfld;

    /// <summary>The instructions that may have given a variable the value that a load finds: stores, and uses of its address.</summary>
    public IEnumerable<int> Definitions(int load)
    {
        var variable = VariableAt(load);
        bool Sets(int at) =>
            VariableAt(at) == variable
            && (Stores(at) || (TakesAddress(at) && Users(at).Any(u => u.Operand == 0 && IsConstruction(u.User))));
        return Search(previous[load], at => Sets(at) ? [] : previous[at])
            .Where(at => IsStep(at) && VariableAt(at) == variable)
            .SelectMany(at =>
                Stores(at) ? [at]
                : TakesAddress(at) ? Users(at).Select(u => u.User)
                : []
            );
    }

    public IEnumerable<int> StoresTo(FieldDefinition captured) => Steps.Where(i => Stores(i) && Captured(i) == captured);

    /// <summary>What takes a value, straight away or out of the variables that it is put in.</summary>
    public IEnumerable<(int User, int Operand)> UsersOfValue(int producer) =>
        Search([producer], p =>
                Users(p)
                    .Where(u => Stores(u.User) && u.Operand == Pops(u.User) - 1 && VariableAt(u.User) != null)
                    .SelectMany(u => Steps.Where(i => VariableAt(i) == VariableAt(u.User) && !Stores(i) && Definitions(i).Contains(u.User)))
            )
            .SelectMany(Users);

    /// <summary>The instructions that first made what an operand holds.</summary>
    public IEnumerable<int> Origins(int at, int operand) =>
        Search(Producers(at, operand), p =>
                VariableAt(p) == null ? [] : Definitions(p).Where(Stores).SelectMany(d => Producers(d, Pops(d) - 1))
            )
            .Where(p => VariableAt(p) == null);

    /// <summary>What fills in an object or array that this method makes: its initializers, and calls on it that yield nothing of use.</summary>
    public IEnumerable<int> Mutators(int allocation) =>
        Code[allocation].OpCode.Code is not (Op.Newobj or Op.Newarr) || IsClosure(world.Find(Flow.TypeOf(allocation)))
            ? []
            : UsersOfValue(allocation)
                .Where(u => !Roots.ContainsKey(u.User) && VariableAt(u.User) == null && !IsCache(u.User) && Captured(u.User) == null)
                .Where(u =>
                    Code[u.User].IsCall()
                        ? Code[u.User].Pushes() == 0 || Users(u.User).All(c => Code[c.User].OpCode.Code == Op.Pop)
                        : u.Operand == 0 && Code[u.User].OpCode.Name.StartsWith("st", StringComparison.Ordinal) && Pops(u.User) > 1
                )
                .Select(u => u.User);

    /// <summary>All that an instruction's effect depends on in this method, itself included.</summary>
    public SortedSet<int> Dependences(int root) => [.. Search([root], at => Enumerable
                    .Range(0, Pops(at))
                    .SelectMany(n => Producers(at, n))
                    .Concat(Controllers(at))
                    .Concat(Mutators(at))
                    .Concat(
                        Stores(at) ? []
                        : VariableAt(at) != null ? Definitions(at)
                        : Captured(at) is { } field ? StoresTo(field)
                        : []
                    ))];

    private static HashSet<int> Search(IEnumerable<int> starts, Func<int, IEnumerable<int>> step)
    {
        var seen = starts.ToHashSet();
        for (var pending = new Stack<int>(seen); pending.TryPop(out var at);)
        {
            step(at).Where(seen.Add).ToList().ForEach(pending.Push);
        }

        return seen;
    }

    private IEnumerable<(int User, int Operand)> Users(int at) => Flow.Consumers(at).Where(u => IsStep(u.User));

    private bool Makes(TypeDefinition closure) =>
        Code.Any(i => i.OpCode.Code == Op.Newobj && world.Find(((MethodReference)i.Operand).DeclaringType) == closure);

    private bool TakesAddress(int at) => Code[at].Kind() is Op.Ldloca or Op.Ldflda;

    private bool IsConstruction(int at) =>
        Code[at] is { OpCode.Code: Op.Initobj } or { OpCode.Code: Op.Call, Operand: MethodReference { Name: ".ctor" } };

    private IEnumerable<int> Ordinary(int at) =>
        Code[at]
            is
        {
            Operand: Instruction completed,
            Previous.Operand: MethodReference { Name: "get_IsCompleted", DeclaringType.Name: var type }
        } branch
        && type.Contains("Awaiter", StringComparison.Ordinal)
            ? [branch.Kind() == Op.Brtrue ? Flow[completed] : at + 1]
            : Code[at].Targets().Select(t => Flow[t]).Concat(Code[at].FallsThrough() ? [at + 1] : []);

    /// <summary>What a branch may run before its paths meet again.</summary>
    private HashSet<int> Region(int branch)
    {
        for (var meeting = Onward(branch); ; meeting = Onward(meeting))
        {
            var region = Search(next[branch].Where(s => s != meeting), at => next[at].Where(s => s != meeting));
            if (region.All(at => distance[at] > 0))
            {
                return region;
            }

            if (distance[meeting] == 0)
            {
                return Search(next[branch], at => next[at]);
            }
        }
    }

    /// <summary>A call on what a registration returns is part of it, whatever library's builder that is.</summary>
    private Dictionary<int, HostCall> FindRoots(OwnCode own)
    {
        var roots = new Dictionary<int, HostCall>();
        foreach (var at in Steps.Where(i => Code[i].IsCall() && !IsStart(i)))
        {
            var callee = (MethodReference)Code[at].Operand;
            var kind = own.HelperOf(Code[at]) is { } helper ? own.KindsIn(helper) : own.KindOf(Code[at]);
            var isChained =
                kind == HostCall.None
                && Pops(at) > 0
                && !HostCalls.Builds(callee)
                && !own.IsOwn(world.Find(callee))
                && !callee.Name.StartsWith("get_", StringComparison.Ordinal);
            kind = !isChained
                ? kind
                : Origins(at, 0)
                    .Where(p => own.HelperOf(Code[p]) == null && Flow.TypeOf(p)?.Name.Contains("Builder", StringComparison.Ordinal) == true)
                    .Select(roots.GetValueOrDefault)
                    .FirstOrDefault();
            if (kind != HostCall.None)
            {
                roots[at] = kind;
            }
        }

        return roots;
    }
}
