using System.Text.RegularExpressions;

namespace Proteus.Tooling.Checks.Threads;

// What calls and element accesses do to the object that a field holds.
internal sealed partial class Accesses
{
    /// <summary>For a call on an object of the program's: the accesses inside that object. Null if they are not known.</summary>
    public List<Access>? Inside(Access access) =>
        access is { Location.IsContents: true, Spot.Instruction.Operand: MethodReference call }
        && world.Find(call) is { } callee and ({ IsVirtual: false } or { IsFinal: true })
            ? EffectOnItself(callee)
            : null;

    private void AddContents(List<Access> found, Flow flow, int at)
    {
        var user = flow.Code[at];
        var call = user.Operand as MethodReference;
        for (var operand = 0; operand < (call == null ? 1 : user.Pops(flow.Method)); operand++)
        {
            foreach (var source in Sources.Of(flow.Method).Of(at, operand))
            {
                if (
                    HolderOf(flow, source, []) is var (load, field)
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
    private (int Load, FieldDefinition Field)? HolderOf(Flow flow, int source, HashSet<int> seen)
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
        return seen.Add(source) && lookup >= 0 && Sources.Of(flow.Method).Of(lookup, 0) is [var outer] ? HolderOf(flow, outer, seen) : null;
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
                ? (Mutates(callee), false)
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

    private bool Mutates(MethodDefinition method) => EffectOnItself(method).Any(a => a.Writes);

    /// <summary>What a call reads and writes of its own object.</summary>
    private List<Access> EffectOnItself(MethodDefinition method)
    {
        if (!method.HasBody || !method.HasThis || !effects.TryAdd(method, []))
        {
            return effects.GetValueOrDefault(method, []);
        }

        var reached = new List<MethodDefinition> { method };
        var found = new List<Access>();
        for (var i = 0; i < reached.Count; i++)
        {
            var body = StateMachines.MoveNextOf(reached[i]) ?? reached[i];
            found.AddRange(In(body).Where(a => a.Owner == 0));
            foreach (var (at, instruction) in body.Body.Instructions.Index())
            {
                if (
                    instruction is { OpCode.Code: Code.Call or Code.Callvirt, Operand: MethodReference { HasThis: true } call }
                    && world.Find(call) is { HasBody: true } callee
                    && !reached.Contains(callee)
                    && OwnerOf(body, at, 0) == 0
                )
                {
                    reached.Add(callee);
                }
            }
        }

        return effects[method] = [.. found.DistinctBy(a => (a.Location, a.Writes, a.IsAtomic))];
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
