namespace Proteus.Tooling.Checks.Threads;

/// <summary>Finds the reads and writes of fields and of their contents, leaving out those of an object that its maker has yet to hand on.</summary>
internal sealed partial class Accesses
{
    public const int Other = -1;
    private const int Fresh = -2;

    // An address that is passed further counts as written.
    private const int DeepestCall = 4;

    private readonly World world;
    private readonly Dictionary<FieldDefinition, List<MethodDefinition>> users = [];
    private readonly Dictionary<MethodDefinition, List<Access>> known = [];
    private readonly Dictionary<MethodDefinition, FieldDefinition?> accessors = [];
    private readonly Dictionary<MethodDefinition, List<Access>> effects = [];
    private readonly Dictionary<TypeDefinition, bool> synchronizes = [];
    private readonly Dictionary<FieldDefinition, bool> owns = [];

    public Accesses(World world, IEnumerable<MethodDefinition> methods)
    {
        this.world = world;
        foreach (var method in methods.Where(m => FieldBehind(m) == null))
        {
            foreach (var instruction in method.Body.Instructions)
            {
                if (
                    FieldOf(instruction) is { } field
                    && (users.TryGetValue(field, out var list) ? list : users[field] = []) is var all
                    && all.LastOrDefault() != method
                )
                {
                    all.Add(method);
                }
            }
        }
    }

    public IEnumerable<FieldDefinition> Fields => users.Keys.Where(IsState);

    public IEnumerable<Access> Of(FieldDefinition field) =>
        users.GetValueOrDefault(field, []).SelectMany(In).Where(a => a.Location.Field == field);

    /// <summary>The instructions that use the field, or an accessor that does nothing else.</summary>
    public IEnumerable<Spot> UsesOf(FieldDefinition field) =>
        users
            .GetValueOrDefault(field, [])
            .SelectMany(m => m.Body.Instructions.Index().Where(i => FieldOf(i.Item) == field).Select(i => new Spot(m, i.Index)));

    /// <summary>What is stored in the field, wherever that is done.</summary>
    public IEnumerable<Instruction> ValuesOf(FieldDefinition field) =>
        UsesOf(field)
            .Where(s => IsStore(s.Instruction))
            .SelectMany(s => Sources.Of(s.Method).Of(s.At, s.Instruction.Pops(s.Method) - 1).Select(i => s.Method.Body.Instructions[i]));

    public FieldDefinition? FieldOf(Instruction? instruction) =>
        instruction?.Operand switch
        {
            FieldReference field when instruction.OpCode.Code != Code.Ldtoken => world.Find(field),
            MethodReference { Name: ['g' or 's', 'e', 't', '_', ..] } accessor
                when instruction.IsCall() && world.Find(accessor) is { } own => FieldBehind(own),
            _ => null,
        };

    /// <summary>Which argument an operand is.</summary>
    public static int OwnerOf(MethodDefinition method, int at, int operand) =>
        Sources.Of(method).Only(at, operand) switch
        {
            null => Other,
            { Operand: FieldReference { Name: "<>4__this" } } => 0,
            { OpCode.Code: Code.Newobj, Operand: MethodReference made } => Names.IsNumbered(made.DeclaringType.Name) ? Other : Fresh,
            var local when local.Kind() == Code.Ldloca => Fresh,
            var source => source.Argument() is { } number ? (number == 0 && !method.HasThis ? int.MaxValue : number) : Other,
        };

    public List<Access> In(MethodDefinition method)
    {
        if (known.TryGetValue(method, out var found))
        {
            return found;
        }

        found = known[method] = [];
        var flow = Flow.Of(method);
        for (var at = 0; at < flow.Code.Length; at++)
        {
            if (FieldOf(flow.Code[at]) is { } field)
            {
                AddField(found, flow, at, field);
            }
            else if (flow.Code[at].IsCall() || flow.Code[at].OpCode.Code is (>= Code.Ldelema and <= Code.Stelem_Any))
            {
                AddContents(found, flow, at);
            }
        }

        return found;
    }

    private static bool IsStore(Instruction instruction) =>
        instruction.StoresField() || instruction.Operand is MethodReference { Name: ['s', 'e', 't', '_', ..] };

    public static bool IsState(FieldDefinition field) =>
        !field.IsLiteral
        && !field.Has("ThreadStaticAttribute")
        && !field.DeclaringType.Has("IsByRefLikeAttribute")
        && (
            !Names.IsGenerated(field)
            || (new Location(field).IsCaptured && !field.DeclaringType.IsValueType && !Names.IsNumbered(field.Name) && field.Name[0] != '<')
        );

    private FieldDefinition? FieldBehind(MethodDefinition accessor) =>
        accessors.TryGetValue(accessor, out var field)
            ? field
            : accessors[accessor] =
                accessor is { HasBody: true, IsSpecialName: true, IsConstructor: false } and ({ IsVirtual: false } or { IsFinal: true })
                && accessor
                    .Body.Instructions.Where(i => i.Argument() == null && i.OpCode.Code is not (Code.Ret or Code.Nop or Code.Volatile))
                    .Take(2)
                    .ToList()
                    is [{ OpCode.Code: Code.Ldfld or Code.Ldsfld or Code.Stfld or Code.Stsfld, Operand: FieldReference only }]
                    ? world.Find(only)
                    : null;

    private void Add(List<Access> found, Flow flow, int load, Location location, int at, bool writes, bool isAtomic)
    {
        var (method, field) = (flow.Method, location.Field);
        var owner = field.IsStatic ? Other : OwnerOf(method, load, 0);
        var isInitial =
            (method.IsConstructor || method.ReturnType is RequiredModifierType { ModifierType.Name: "IsExternalInit" })
            && (field.IsStatic ? method.IsStatic && method.DeclaringType == field.DeclaringType : owner == 0);
        if (IsState(field) && !isInitial && (owner != Fresh || IsHandedOn(flow, load)))
        {
            found.Add(new Access(location, new Spot(method, at), writes, isAtomic, Math.Max(owner, Other)) { IsMakers = owner == Fresh });
        }
    }

    /// <summary>Whether an object that was made here has been given to other code before this use of its field.</summary>
    private bool IsHandedOn(Flow flow, int load)
    {
        var sources = Sources.Of(flow.Method);
        bool Takes(int user, int made) =>
            (flow.Code[user].IsCall() && FieldOf(flow.Code[user]) == null)
            && Enumerable.Range(0, flow.Code[user].Pops(flow.Method)).Any(n => sources.Of(user, n).Contains(made));
        return sources.Of(load, 0) is [var made]
            && flow.Code[made].OpCode.Code == Code.Newobj
            && Enumerable.Range(made + 1, Math.Max(0, load - made - 1)).Any(user => Takes(user, made));
    }

    private void AddField(List<Access> found, Flow flow, int at, FieldDefinition field)
    {
        var instruction = flow.Code[at];
        var (writes, isAtomic) = (IsStore(instruction), field.FieldType is RequiredModifierType { ModifierType.Name: "IsVolatile" });
        if (instruction.OpCode.Code is Code.Ldflda or Code.Ldsflda)
        {
            var uses = UsesOfAddress(flow, at, DeepestCall).ToList();
            isAtomic |= uses.Any(u => u.User.Operand is MethodReference call && IsAtomic(call));
            writes = uses.Any(u => WritesThrough(u.User, u.Operand));
        }

        var holder =
            field.IsStatic ? -1
            : Sources.Of(flow.Method).Of(at, 0) is [var only] ? only
            : -1;
        if (holder >= 0 && FieldOf(flow.Code[holder]) is { } outer && Owns(outer))
        {
            Add(found, flow, holder, new Location(outer, Part: field), at, writes, isAtomic);
        }
        else
        {
            Add(found, flow, at, new Location(field), at, writes, isAtomic);
        }
    }

    /// <summary>Follows an address into the program's methods that take it as a <c>ref</c>.</summary>
    private IEnumerable<(Instruction User, int Operand)> UsesOfAddress(Flow flow, int at, int depth) =>
        flow.Consumers(at)
            .SelectMany(use =>
                depth > 0
                && flow.Code[use.User] is { OpCode.Code: Code.Call, Operand: MethodReference call }
                && !(call.HasThis && use.Operand == 0)
                && world.Find(call) is { HasBody: true } callee
                    ? callee
                        .Body.Instructions.Index()
                        .Where(i => i.Item.Argument() == use.Operand)
                        .SelectMany(i => UsesOfAddress(Flow.Of(callee), i.Index, depth - 1))
                    : [(flow.Code[use.User], use.Operand)]
            );

    private bool IsAtomic(MethodReference call) =>
        call.DeclaringType.Name is "Interlocked" or "Volatile" or "LazyInitializer" or "SpinLock"
        || (call.HasThis && world.Find(call.DeclaringType) is { } own && Synchronizes(own));

    private bool WritesThrough(Instruction user, int operand) =>
        user.Operand is not MethodReference call
            ? (
                operand == 0
                && (
                    user.OpCode.Name.StartsWith("st", StringComparison.Ordinal) && user.Kind() != Code.Stloc
                    || user.OpCode.Code == Code.Initobj
                )
            )
        : call.HasThis && operand == 0 && user.OpCode.Code != Code.Newobj
            ? call.Name == ".ctor" || (world.Find(call) is { } own && Mutates(own))
        : (call.DeclaringType.Name, call.Name)
            is not ((_, "Read" or "CreateReadOnlySpan") or ("Unsafe", "AsRef" or "As" or "AsPointer" or "Add"))
            && world.Resolve<MethodDefinition>(call)?.Parameters[operand - (call.HasThis && user.OpCode.Code != Code.Newobj ? 1 : 0)].IsIn
                != true;

    /// <summary>The field only ever holds an object made for it, which is used for nothing but its fields.</summary>
    private bool Owns(FieldDefinition field) =>
        owns.TryGetValue(field, out var result)
            ? result
            : owns[field] =
                IsState(field)
                && world.Find(field.FieldType) is { IsValueType: false }
                && UsesOf(field)
                    .All(use =>
                        IsStore(use.Instruction)
                            ? Flow.Of(use.Method)
                                .Producers(use.At, use.Instruction.Pops(use.Method) - 1)
                                .All(p => use.Method.Body.Instructions[p].OpCode.Code == Code.Newobj)
                            : Flow.Of(use.Method)
                                .Consumers(use.At)
                                .All(c => c.Operand == 0 && FieldOf(use.Method.Body.Instructions[c.User]) is { IsStatic: false })
                    );
}
