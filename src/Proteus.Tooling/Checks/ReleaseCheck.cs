using Proteus.Tooling.Checks.Threads;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Checks;

/// <summary>Checks what a release changed: the findings that it has and the release before it lacks.</summary>
internal static class ReleaseCheck
{
    /// <summary>It reads both releases for itself, and so runs beside the planning.</summary>
    /// <param name="accepted">An error with one of these codes becomes a warning, and a warning is left out.</param>
    /// <returns>Waits for the findings.</returns>
    public static Func<List<Diagnostic>> Begin(
        Release old,
        Release next,
        IReadOnlySet<string> packages,
        IReadOnlySet<Problem> accepted,
        IEnumerable<string>? frameworkFiles
    )
    {
        var work = new Task<List<Diagnostic>>(() => Run(old, next, packages, accepted, frameworkFiles));
        new Thread(() => work.RunSynchronously(), Limits.StackBytes) { IsBackground = true }.Start();
        return work.GetAwaiter().GetResult;
    }

    private static List<Diagnostic> Run(
        Release old,
        Release next,
        IReadOnlySet<string> packages,
        IReadOnlySet<Problem> accepted,
        IEnumerable<string>? frameworkFiles
    )
    {
        var changed = next
            .Assemblies.Values.Where(a => !a.IsSameAs(old.Assemblies.GetValueOrDefault(a.Name)) && !Checker.IsOfProteus(a.Name))
            .Select(a => a.Name)
            .ToList();
        var assemblies = Checker.OwnAssemblies(next, packages).Union(changed).ToList();
        using var before = new Checker(old, assemblies, frameworkFiles);
        using var after = new Checker(next, assemblies, frameworkFiles);

        var earlier = before.Types.Where(t => changed.Contains(t.AssemblyName())).SelectMany(MembersOf).ToLookup(KeyOf);
        var edited = after
            .Types.Where(t => changed.Contains(t.AssemblyName()))
            .SelectMany(MembersOf)
            .Where(m => !earlier[KeyOf(m)].Any(e => AreAlike(e, m)))
            .ToList();
        if (edited.Count == 0)
        {
            return [];
        }

        var (methods, fields) = Affected(after, edited);
        var (keys, checksThreads) = (
            methods.Concat<IMemberDefinition>(fields).Select(KeyOf).ToHashSet(),
            fields.Count > 0 || methods.Any(UsesLocks) || edited.Any(m => m.HasCustomAttributes && m.Has(Contracts.RequiresLock))
        );
        var found = after.Run(methods.Contains, fields.Contains, checksThreads);
        var known =
            found.Count == 0
                ? []
                : before.Run(
                    m => keys.Contains(KeyOf(m)),
                    f => keys.Contains(KeyOf(f)),
                    checksThreads && found.Any(f => Codes.IsOfThreads(f.Problem))
                );
        return
        [
            .. Codes
                .Beyond(found, known.Select(k => k.Fingerprint!))
                .Where(f => f.IsError || !accepted.Contains(f.Problem))
                .Select(f =>
                    accepted.Contains(f.Problem) ? f with { Problem = Problem.Accepted, Message = $"{f.Code} is accepted. {f.Message}" } : f
                ),
        ];
    }

    private static IEnumerable<IMemberDefinition> MembersOf(TypeDefinition type) => type.Fields.Concat<IMemberDefinition>(type.Methods);

    private static (string, string, int) KeyOf(IMemberDefinition member) =>
        (Names.Stem(member.DeclaringType.Name), Names.Stem(member.Name), (member as MethodDefinition)?.Parameters.Count ?? -1);

    private static bool AreAlike(IMemberDefinition a, IMemberDefinition b) =>
        ContractsOf(a).SequenceEqual(ContractsOf(b))
        && (a, b) switch
        {
            (MethodDefinition { HasBody: true } x, MethodDefinition { HasBody: true } y) => x.ImplAttributes == y.ImplAttributes
                && x.Body.InitLocals == y.Body.InitLocals
                && new CodeComparer(x, y, ByName.Instance).SameBodies(),
            (FieldDefinition x, FieldDefinition y) => ByName.Instance.Same(x.FieldType, y.FieldType),
            _ => (a as MethodDefinition)?.HasBody == (b as MethodDefinition)?.HasBody,
        };

    private static IEnumerable<string> ContractsOf(IMemberDefinition member) =>
        (
            member is FieldDefinition field
                ? new[] { Contracts.GuardedBy, Contracts.BoundedBy, Contracts.WhenTag }.SelectMany(kind => Contracts.On(field, kind))
                : Contracts
                    .On(member, Contracts.RequiresLock)
                    .Concat(((MethodDefinition)member).Parameters.SelectMany(p => Contracts.On(p, Contracts.BoundedBy)))
        ).Select(a => $"{a.AttributeType.Name} {Contracts.NameIn(a)}");

    /// <summary>A method that has lost its lock no longer names it.</summary>
    private static bool MayBeLock(FieldDefinition field) => field.FieldType.MetadataType == MetadataType.Object || LockCalls.IsLock(field.FieldType);

    private static bool UsesLocks(MethodDefinition method) =>
        method
            .Instructions()
            .Any(i =>
                LockCalls.MayBe(i)
                || Markers.IsPoint(i)
                || (i.Operand is MethodReference call && World.Of(method)!.Find(call)?.Has(Contracts.RequiresLock) == true)
            );

    /// <summary>An edit can bring a fault into the callers that rely on its summary, and into the fields that it and its callees use.</summary>
    private static (HashSet<MethodDefinition> Methods, HashSet<FieldDefinition> Fields) Affected(
        Checker release,
        List<IMemberDefinition> edited
    )
    {
        var world = release.World;
        var (methods, below) = (edited.OfType<MethodDefinition>().ToHashSet(), edited.OfType<MethodDefinition>().ToHashSet());
        var pending = new Stack<MethodDefinition>(below);
        while (pending.TryPop(out var next))
        {
            var callees = next.Instructions().Select(i => i.Operand).OfType<MethodReference>().Select(world.Find);
            foreach (var callee in callees.Append(StateMachines.MoveNextOf(next)).OfType<MethodDefinition>().Where(below.Add))
            {
                pending.Push(callee);
            }
        }

        var fields = below
            .SelectMany(m => m.Instructions())
            .Select(i => i.Operand)
            .OfType<FieldReference>()
            .Select(world.Find)
            .Concat(edited.OfType<FieldDefinition>())
            .Concat(edited.SelectMany(m => Names.Outermost(m.DeclaringType).Fields).Where(MayBeLock))
            .OfType<FieldDefinition>();
        var layouts = new Memory.Layouts(world);
        var relied = edited
            .Where(m => m is MethodDefinition method ? method.SignatureTypes().Any(layouts.MayHoldAddress) : ContractsOf(m).Any())
            .ToHashSet();
        while (relied.Count > 0)
        {
            var names = relied.Select(m => m.Name).ToHashSet();
            var users = release
                .Types.SelectMany(t => t.Methods)
                .Where(m =>
                    m.Instructions()
                        .Any(i =>
                            i.Operand is MemberReference used && names.Contains(used.Name) && relied.Contains(world.FindOperand(used)!)
                        )
                )
                .ToList();
            relied = [.. users.Where(m => methods.Add(m) && m.SignatureTypes().Any(layouts.MayHoldAddress))];
        }

        return (methods, [.. fields.Where(Accesses.IsState)]);
    }

    /// <summary>By names without the compiler's numbers. Telling two things apart wrongly only costs a look.</summary>
    private sealed class ByName : IOperandComparer
    {
        public static ByName Instance { get; } = new();

        public bool Same(TypeReference old, TypeReference now) => CodeComparer.SameShape(old, now, (a, b) => IsSame(a.Name, b.Name));

        public bool Same(MethodReference old, MethodReference now) =>
            IsSame(old.Name, now.Name) && Same(old.DeclaringType, now.DeclaringType) && old.Parameters.Count == now.Parameters.Count;

        public bool Same(FieldReference old, FieldReference now) =>
            IsSame(old.Name, now.Name) && Same(old.DeclaringType, now.DeclaringType);

        private static bool IsSame(string a, string b) => a == b || Names.Stem(a) == Names.Stem(b);
    }
}
