namespace Proteus.Tooling.Checks.Threads;

/// <summary>
/// Reports a location that is shared with no lock at all. All objects of a class count as one, so it does that only where
/// two threads must have the same object, or where the class has a lock and has stopped using it.
/// </summary>
internal sealed class Races(Concurrency program)
{
    private readonly Dictionary<TypeDefinition, FieldDefinition?> idleLocks = [];

    public bool MayHave(FieldDefinition field) =>
        field.IsStatic
        || new Location(field).IsCaptured
        || IdleLockOf(field.DeclaringType) != null
        || program.Forks.Homes.Contains(Concurrency.Home(field))
        || program.Singletons.Has(field.DeclaringType);

    public Finding? On(List<Access> uses)
    {
        var field = uses[0].Location.Field;
        if (uses[0].Location.IsContents && program.Graph.World.Find(field.FieldType) is { } own && program.Singletons.Has(own))
        {
            // The object's own fields are reported.
            return null;
        }

        var idle = IdleLockOf(field.DeclaringType);
        var exposed = idle == null ? [] : program.Representatives(uses);
        var pairs = program
            .Meetings(uses)
            .Concat(
                exposed
                    .SelectMany(a => exposed.Where(b => b != a || !a.Location.IsWord).Select(b => (a, b)))
                    .OrderBy(p => p.a.Spot.Method == p.b.Spot.Method)
            );

        foreach (var (a, b) in pairs)
        {
            if (
                program.CanRace(a, b)
                && !(a.Spot.Method == b.Spot.Method && !program.Sharing.FollowsFork(b.Spot) && program.Singletons.RunsOnce(a.Spot.Method))
                && !(HasOwnElement(a) && HasOwnElement(b))
                && program.IsLive(a)
                && program.IsLive(b)
            )
            {
                return a.Writes ? Describe(a, b, idle) : Describe(b, a, idle);
            }
        }

        return null;
    }

    /// <summary>A lock that is left over is what remains of one that was removed, whatever it was for.</summary>
    public Finding? OnIdle(FieldDefinition field) =>
        IdleLockOf(field.DeclaringType) == field && program.Accesses.UsesOf(field).FirstOrDefault() is { Method: not null } made
            ? new Finding(Problem.IdleLock, made, Names.Of(field), $"It makes the lock {Names.Of(field)}, which nothing takes.")
            : null;

    /// <summary>A child that indexes an array by its own argument or variable is taken to have that element to itself.</summary>
    private static bool HasOwnElement(Access access) =>
        access is { Location: { IsContents: true, Field.FieldType.IsArray: true }, Spot: var (method, at) }
        && access.Spot.Instruction.OpCode.Code is >= Code.Ldelema and <= Code.Stelem_Any
        && Names.IsGenerated(method)
        && Sources.Of(method).Only(at, 1) is { } index
        && (index.Argument() != null || index.Operand is FieldReference { DeclaringType.Name: ['<', ..] });

    private Finding Describe(Access write, Access other, FieldDefinition? idle)
    {
        var name = write.Location.Name;
        var meanwhile =
            write.Spot.Method == other.Spot.Method
                ? $"another thread {other.Verb} it in the same method"
                : $"{Names.Of(other.Spot.Method)} {other.Verb} it on another thread";
        var hint = idle == null ? "" : $" Nothing takes {Names.Of(idle)}.";
        Trail TrailOf(Access access) =>
            Concurrency.TrailOf($"{access.Verb} it", program.Contexts.PathTo(access.Spot, program.Sharing.IsConcurrent));
        return new Finding(Problem.Race, write.Spot, name, $"It writes {name} while {meanwhile}, and no lock is held by both.{hint}")
        {
            Trails = [TrailOf(write), TrailOf(other)],
        };
    }

    /// <summary>An object of the class that is good for nothing but locking, and that nothing locks.</summary>
    private FieldDefinition? IdleLockOf(TypeDefinition type) =>
        idleLocks.TryGetValue(type, out var known)
            ? known
            : idleLocks[type] = type.Fields.FirstOrDefault(f => IsForLocking(f) && program.Accesses.UsesOf(f).All(IsIdle));

    private bool IsForLocking(FieldDefinition field) =>
        field.IsPublic ? false
        : LockCalls.IsLock(field.FieldType)
            ? field.FieldType.Name is not ("WaitHandle" or "SemaphoreSlim" or "Semaphore") || program.Held.IsLock(field)
        : field.FieldType.MetadataType == MetadataType.Object
            && program
                .Accesses.ValuesOf(field)
                .Any(v => v is { OpCode.Code: Code.Newobj, Operand: MethodReference { DeclaringType.Name: "Object" } });

    private static bool IsIdle(Spot use) =>
        use.Method.IsConstructor
        || Flow.Of(use.Method)
            .Consumers(use.At)
            .Select(c => use.Method.Body.Instructions[c.User])
            .All(user => user.Operand is MethodReference { Name: "Dispose" } || user.Kind() is Code.Pop or Code.Brtrue or Code.Brfalse);
}
