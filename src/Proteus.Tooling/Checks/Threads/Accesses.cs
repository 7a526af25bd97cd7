using System.Text.RegularExpressions;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>A place in memory. All objects of a class count as one.</summary>
/// <param name="IsContents">The collection or other object that the field refers to, and not the field itself.</param>
/// <param name="Part">A field of that object, where nothing else refers to the object.</param>
internal readonly record struct Location(FieldDefinition Field, bool IsContents = false, FieldDefinition? Part = null)
{
    public bool IsCaptured => Field.DeclaringType.Name.StartsWith("<>c__DisplayClass", StringComparison.Ordinal);

    /// <summary>A read of it cannot be torn.</summary>
    public bool IsWord =>
        (IsContents ? ((Part ?? Field).FieldType as ArrayType)?.ElementType : (Part ?? Field).FieldType)?.Unmodified() is { } type
        && (!type.IsValueType || type.IsPrimitive || World.Of(Field)!.Resolve<TypeDefinition>(type)?.IsEnum == true);

    /// <summary>A captured variable is named after the method that declares it.</summary>
    public string Name =>
        (
            IsCaptured && Field.DeclaringType.Methods.FirstOrDefault(m => Names.IsNumbered(m.Name)) is { } lambda
                ? $"{Names.Of(lambda).Split(" in ")[^1]}.{Field.Name}"
                : Names.Of(Field)
        )
        + (Part == null ? "" : $".{Names.SourceName(Part.Name)}")
        + (IsContents ? "[]" : "");
}

/// <param name="Owner">The argument that refers to the field's object, with 0 for <c>this</c>; <see cref="Accesses.Other"/> for any other value.</param>
internal sealed record Access(Location Location, Spot Spot, bool Writes, bool IsAtomic, int Owner)
{
    /// <summary>Its method made the object, so it counts only once that method has forked.</summary>
    public bool IsMakers { get; init; }

    public string Verb => Writes ? "writes" : "reads";
}

/// <summary>Finds the reads and writes of fields and of their contents, leaving out those of an object that its maker has yet to hand on.</summary>
internal sealed partial class Accesses
{
    public const int Other = -1;
    private const int Fresh = -2;
    private const int DeepestCall = 4;

    private readonly World world;
    private readonly Dictionary<FieldDefinition, List<MethodDefinition>> users = [];
    private readonly Dictionary<MethodDefinition, List<Access>> known = [];
    private readonly Dictionary<MethodDefinition, FieldDefinition?> accessors = [];
    private readonly Dictionary<MethodDefinition, bool> mutates = [];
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
            ? call.Name == ".ctor" || (world.Find(call) is { } own && Mutates(own, DeepestCall))
        : (call.DeclaringType.Name, call.Name)
            is not ((_, "Read" or "CreateReadOnlySpan") or ("Unsafe", "AsRef" or "As" or "AsPointer" or "Add"))
            && world.Resolve<MethodDefinition>(call)?.Parameters[operand - (call.HasThis && user.OpCode.Code != Code.Newobj ? 1 : 0)].IsIn
                != true;

    private void AddContents(List<Access> found, Flow flow, int at)
    {
        var user = flow.Code[at];
        var call = user.Operand as MethodReference;
        for (var operand = 0; operand < (call == null ? 1 : user.Pops(flow.Method)); operand++)
        {
            foreach (var source in Sources.Of(flow.Method).Of(at, operand))
            {
                if (
                    HolderOf(flow, source, DeepestCall) is var (load, field)
                    && (load == source ? field.FieldType : flow.TypeOf(source)) is { IsValueType: false } type
                    && Touch(flow, at, operand, field, type.Unmodified(), isNested: load != source) is var (writes, isAtomic)
                )
                {
                    // A struct's field belongs to the field that holds the struct.
                    var holder =
                        field is { IsStatic: false, DeclaringType.IsValueType: true }
                        && !Synchronizes(field.DeclaringType)
                        && Sources.Of(flow.Method).Of(load, 0) is [var only]
                            ? only
                            : -1;
                    var outer = holder >= 0 ? FieldOf(flow.Code[holder]) : null;
                    Add(
                        found,
                        flow,
                        outer == null ? load : holder,
                        outer == null ? new(field, IsContents: true) : new(outer, IsContents: true, field),
                        at,
                        writes,
                        isAtomic
                    );
                }
            }
        }
    }

    /// <summary>The field that holds a value, itself or as an element at any depth.</summary>
    private (int Load, FieldDefinition Field)? HolderOf(Flow flow, int source, int depth)
    {
        var made = flow.Code[source];
        if (FieldOf(made) is { } field)
        {
            return field.FieldType.IsValueType || made.OpCode.Code is Code.Ldflda or Code.Ldsflda ? null : (source, field);
        }

        var lookup =
            made.OpCode.Code is Code.Ldelem_Ref or Code.Ldelem_Any || made.Operand is MethodReference { Name: "get_Item", HasThis: true }
                ? source
            : made.Kind() == Code.Ldloc
                ? Array.FindIndex(flow.Code, i =>
                    i.Operand is MethodReference { Name: "TryGetValue", HasThis: true }
                    && i.Previous.Kind() == Code.Ldloca
                    && i.Previous.Local() == made.Local()
                )
            : -1;
        return depth > 0 && lookup >= 0 && Sources.Of(flow.Method).Of(lookup, 0) is [var outer] ? HolderOf(flow, outer, depth - 1) : null;
    }

    /// <summary>What an instruction does to the object in a field; null if nothing, or if the object sees to its own safety.</summary>
    private (bool Writes, bool IsAtomic)? Touch(Flow flow, int at, int operand, FieldDefinition field, TypeReference type, bool isNested)
    {
        var user = flow.Code[at];
        if (user.Operand is not MethodReference call)
        {
            var uses = user.OpCode.Code == Code.Ldelema ? flow.Consumers(at).ToList() : [];
            return (
                user.OpCode.Name.StartsWith("st", StringComparison.Ordinal) || uses.Any(u => WritesThrough(flow.Code[u.User], u.Operand)),
                uses.Any(u => flow.Code[u.User].Operand is MethodReference atomic && IsAtomic(atomic))
            );
        }

        var isReceiver = operand == 0 && call.HasThis && user.OpCode.Code != Code.Newobj;
        if (world.Find(type) is { } own)
        {
            return isReceiver && !isNested && !own.IsInterface && !Synchronizes(own) && world.Find(call) is { HasBody: true } callee
                ? (Mutates(callee, DeepestCall), false)
                : null;
        }

        if (Writers().IsMatch(type.Name))
        {
            return
                isReceiver
                && (call.Name.StartsWith("Write", StringComparison.Ordinal) || call.Name.StartsWith("Flush", StringComparison.Ordinal))
                ? (true, false)
                : null;
        }

        var isPlain = type.IsArray || (type.Namespace.StartsWith("System", StringComparison.Ordinal) && Collections().IsMatch(type.Name));
        return !isPlain
            || call.DeclaringType.Name is "Monitor" or "Object" or "ArgumentNullException"
            || (type.Name[0] == 'I' && ValuesOf(field).Any(IsConcurrent))
                ? null
            : isReceiver || (operand == 0 && call.DeclaringType.Name is "Array" or "CollectionExtensions")
                ? (Mutators().IsMatch(call.Name), false)
            : world.Find(call) == null && (!type.IsArray || call.DeclaringType.Name == "Enumerable") ? (false, false)
            : null;
    }

    private static bool IsConcurrent(Instruction value) =>
        value.Operand is MethodReference { DeclaringType.Namespace: "System.Collections.Concurrent" or "System.Collections.Immutable" };

    /// <summary>Whether a call may change its own object.</summary>
    private bool Mutates(MethodDefinition method, int depth)
    {
        if (!method.HasBody || !method.HasThis || !mutates.TryAdd(method, false))
        {
            return mutates.GetValueOrDefault(method);
        }

        var body = StateMachines.MoveNextOf(method) ?? method;
        return mutates[method] =
            In(body).Any(a => a is { Writes: true, Owner: 0 })
            || (
                depth > 0
                && body.Body.Instructions.Index()
                    .Any(i =>
                        i.Item is { OpCode.Code: Code.Call or Code.Callvirt, Operand: MethodReference { HasThis: true } call }
                        && world.Find(call) is { } callee
                        && OwnerOf(body, i.Index, 0) == 0
                        && Mutates(callee, depth - 1)
                    )
            );
    }

    private bool Synchronizes(TypeDefinition type) =>
        synchronizes.TryGetValue(type, out var result)
            ? result
            : synchronizes[type] =
                type.NestedTypes.Where(Names.IsGenerated)
                    .Prepend(type)
                    .SelectMany(t => t.Methods)
                    .Where(m => !m.IsAddOn && !m.IsRemoveOn)
                    .Any(m =>
                        m.IsSynchronized
                        || m.Instructions()
                            .Any(i =>
                                i.Operand is MethodReference call
                                && (call.DeclaringType.Name is "Interlocked" or "Volatile" || LockCalls.IsLock(call.DeclaringType))
                            )
                    ) || (world.Find(type.BaseType) is { } parent && Synchronizes(parent));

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

    [GeneratedRegex(
        @"^(I?(List|Dictionary|Collection)|ISet|HashSet|Queue|Stack|LinkedList|Sorted\w+|PriorityQueue|OrderedDictionary|ArrayList|Hashtable|BitArray|StringBuilder|Random|ArrayBufferWriter|MemoryStream)(`\d)?$"
    )]
    private static partial Regex Collections();

    [GeneratedRegex(@"^(Stream|FileStream|SslStream|StreamWriter|BinaryWriter|PipeWriter)$")]
    private static partial Regex Writers();

    [GeneratedRegex(
        @"^(set_|Add|Append|Insert|Remove|Clear|Enqueue|Dequeue|Push|Pop|Try(Add|Dequeue|Pop)|Sort|Reverse|Fill|Trim|EnsureCapacity|\w+With$|Next|Write|Read|Seek|SetLength|Advance|Set$)"
    )]
    private static partial Regex Mutators();
}
