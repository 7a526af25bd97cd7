using System.Text.RegularExpressions;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>A lock that is held.</summary>
/// <param name="Lock">The field that holds it, or the class of an object that is its own lock.</param>
/// <param name="IsShared">Other readers may hold it too.</param>
/// <param name="Owner">The argument that it belongs to, as in <see cref="Access.Owner"/>.</param>
internal readonly record struct Hold(IMemberDefinition Lock, bool IsShared = false, int Owner = Accesses.Other)
{
    public static string NameOf(IMemberDefinition key) =>
        key is FieldDefinition field ? new Location(field).Name : $"the lock of {Names.Of(key)}";
}

internal enum LockOp
{
    Acquire,

    /// <summary>Acquires it if the call returns true.</summary>
    TryAcquire,

    /// <summary>Acquires it until the result is disposed.</summary>
    Scope,
    Release,
}

/// <summary>Recognizes the calls that take and release locks: the framework's, and those of a class that is named and shaped like one.</summary>
internal sealed partial class LockCalls(World world, Accesses accesses)
{
    private readonly Dictionary<FieldDefinition, bool> excludes = [];

    public static bool IsLock(TypeReference type) =>
        type.Name.Contains("Lock", StringComparison.Ordinal)
            ? LockNames().IsMatch(type.Name)
            : type.Name is "Monitor" or "SemaphoreSlim" or "Semaphore" or "Mutex" or "WaitHandle";

    public static LockOp ByResult(TypeReference result) =>
        result.Unmodified() switch
        {
            { MetadataType: MetadataType.Boolean } => LockOp.TryAcquire,
            { MetadataType: MetadataType.Void }
            or { Name: "Task" or "ValueTask" }
            or GenericInstanceType { GenericArguments: [{ MetadataType: MetadataType.Boolean }] } => LockOp.Acquire,
            _ => LockOp.Scope,
        };

    /// <summary>What a method of a lock's class does to the lock, by its name and its result.</summary>
    public static LockOp? OpOf(MethodReference call) =>
        Releases().IsMatch(call.Name) ? LockOp.Release
        : Acquires().IsMatch(call.Name) && (call.DeclaringType.Name, call.Name) != ("Monitor", "Wait") ? ByResult(call.ReturnType)
        : null;

    public static bool MayBe(Instruction instruction) =>
        instruction is { OpCode.Code: Code.Call or Code.Callvirt, Operand: MethodReference call } && IsLock(call.DeclaringType);

    public (LockOp Op, Hold Hold)? At(MethodDefinition method, int at)
    {
        var instruction = method.Body.Instructions[at];
        if (
            !MayBe(instruction)
            || instruction.Pops(method) == 0
            || ((MethodReference)instruction.Operand).DeclaringType.Name == Names.Outermost(method.DeclaringType).Name
        )
        {
            return null;
        }

        var call = (MethodReference)instruction.Operand;
        var op = OpOf(call);
        if (
            op == null
            || Sources.Of(method).Of(at, 0).Where(i => method.Body.Instructions[i].Kind() != Code.Ldnull).ToList() is not [var source, ..] sources
            || sources.All(made => IsUnshared(method, made))
        )
        {
            return null;
        }

        var (flow, isShared) = (
            Flow.Of(method),
            call.Name.Contains("Read", StringComparison.Ordinal) && !call.Name.Contains("Upgrad", StringComparison.Ordinal)
        );
        if (accesses.FieldOf(flow.Code[source]) is { Name: not "<>4__this" } field && !LocksItself(world.Find(field.FieldType)))
        {
            var isLock = call.DeclaringType.Name is not ("SemaphoreSlim" or "Semaphore" or "WaitHandle") || Excludes(field);
            return isLock
                ? (op.Value, new Hold(field, isShared, field.IsStatic ? Accesses.Other : Accesses.OwnerOf(method, source, 0)))
                : null;
        }

        var type = flow.Code[source].Operand is MethodReference { Name: "GetTypeFromHandle" }
            ? flow.Code[source].Previous.Operand as TypeReference
            : flow.TypeOf(source);
        return
            call.DeclaringType.Name is not ("SemaphoreSlim" or "Semaphore" or "WaitHandle")
            && world.Resolve<TypeDefinition>((type as ByReferenceType)?.ElementType ?? type) is { } own
            ? (op.Value, new Hold(own, isShared, Accesses.OwnerOf(method, at, 0)))
            : null;
    }

    /// <summary>A lock that is made for one call and handed to nobody excludes nobody.</summary>
    private bool IsUnshared(MethodDefinition method, int made)
    {
        static bool IsNew(Instruction? instruction) =>
            instruction is { OpCode.Code: Code.Newobj, Operand: MethodReference { HasParameters: false, DeclaringType: var type } }
            && (type.MetadataType == MetadataType.Object || IsLock(type));
        var code = method.Body.Instructions;
        var getter = code[made].IsCall() ? world.Find((MethodReference)code[made].Operand) : null;
        return (IsNew(code[made]) || (getter is { IsVirtual: false, HasBody: true, Body.Instructions: [var only, _] } && IsNew(only)))
            && Sources.Of(method).UsersOf(made).All(user => MayBe(code[user]));
    }

    /// <summary>Its own code locks it, so that a lock of it through any field is that same lock.</summary>
    private static bool LocksItself(TypeDefinition? type) =>
        type != null
        && !IsLock(type)
        && type.Methods.Any(m =>
            m is { HasThis: true, HasBody: true }
            && (
                m.IsSynchronized
                || m.Body.Instructions.Index()
                    .Any(i =>
                        i.Item.Operand is MethodReference { Name: "Enter", DeclaringType.Name: "Monitor" }
                        && Sources.Of(m).Only(i.Index, 0)?.Argument() == 0
                    )
            )
        );

    /// <summary>A semaphore is a lock if it starts with one permit. Others signal, or limit a crowd.</summary>
    public bool Excludes(FieldDefinition field) =>
        excludes.TryGetValue(field, out var result)
            ? result
            : excludes[field] =
                field.FieldType.Name == "Mutex"
                || accesses
                    .UsesOf(field)
                    .Any(use =>
                        use.Instruction.Pops(use.Method) > 0
                        && Sources.Of(use.Method).Of(use.At, use.Instruction.Pops(use.Method) - 1) is [var made]
                        && use.Method.Body.Instructions[made]
                            is { OpCode.Code: Code.Newobj, Operand: MethodReference { HasParameters: true } }
                        && Sources.Of(use.Method).Only(made, 0)?.Constant() == 1
                    );

    [GeneratedRegex(@"Lock(Slim)?$")]
    private static partial Regex LockNames();

    [GeneratedRegex(@"^(Try)?(Enter|Acquire|Upgrade|Wait|(Read|Write)?(er)?Lock)")]
    private static partial Regex Acquires();

    [GeneratedRegex(@"^(Exit|Release)|Unlock$")]
    private static partial Regex Releases();
}
