namespace Proteus.Tooling.Il;

/// <summary>A type as one of its descendants sees it, with that descendant's type arguments.</summary>
internal readonly record struct Ancestor(TypeDefinition Type, TypeReference Instance);

/// <summary>A method with the instantiation of its type.</summary>
internal readonly record struct Slot(MethodDefinition Method, TypeReference Owner);

/// <summary>Inheritance and virtual dispatch in one world, by the rules of ECMA-335 II.10.3 and II.12.2.</summary>
internal sealed class Hierarchy(World world)
{
    // Only metadata that leads round in a circle comes near these.
    private const int Deepest = 1024;
    private const int MostInterfaces = 4096;

    private readonly Dictionary<TypeDefinition, List<Ancestor>> chains = [];
    private readonly Dictionary<TypeDefinition, List<Ancestor>> interfaces = [];

    /// <summary>The type itself, then its base classes.</summary>
    public List<Ancestor> Chain(TypeDefinition type)
    {
        if (!chains.TryGetValue(type, out var chain))
        {
            chain = chains[type] = [new Ancestor(type, type.Self())];
            while (chain[^1].Type.BaseType is { } parent && world.Resolve<TypeDefinition>(parent) is { } definition)
            {
                chain.Add(new Ancestor(definition, parent.In(chain[^1].Instance)));
                if (chain.Count > Deepest)
                {
                    throw new ProteusException(Problem.TooLarge, $"{Names.Of(type)} has more than {Deepest} base classes.");
                }
            }
        }

        return chain;
    }

    /// <summary>Every interface that the type implements or inherits.</summary>
    public List<Ancestor> Interfaces(TypeDefinition type)
    {
        if (!interfaces.TryGetValue(type, out var all))
        {
            all = interfaces[type] = [];
            var pending = new Queue<Ancestor>(Chain(type));
            while (pending.TryDequeue(out var next))
            {
                if (all.Count > MostInterfaces)
                {
                    throw new ProteusException(Problem.TooLarge, $"{Names.Of(type)} has more than {MostInterfaces} interfaces.");
                }

                foreach (var instance in next.Type.Interfaces.Select(i => i.InterfaceType.In(next.Instance)))
                {
                    if (
                        world.Resolve<TypeDefinition>(instance) is { } definition
                        && !all.Any(a => a.Type == definition && CodeComparer.SameByName(a.Instance, instance))
                    )
                    {
                        all.Add(new Ancestor(definition, instance));
                        pending.Enqueue(all[^1]);
                    }
                }
            }
        }

        return all;
    }

    public IEnumerable<Ancestor> Supertypes(TypeDefinition type) => Chain(type).Concat(Interfaces(type));

    public bool Is(TypeDefinition type, TypeDefinition other) => Supertypes(type).Any(a => a.Type == other);

    /// <summary>The class methods that a method overrides, nearest first, as its own type sees them.</summary>
    public IEnumerable<Slot> Overridden(MethodDefinition method)
    {
        var current = new Slot(method, method.DeclaringType.Self());
        foreach (var (type, instance) in method.IsVirtual ? Chain(method.DeclaringType).Skip(1) : [])
        {
            // A covariant return takes a new slot and overrides by name.
            var named = current.Method.Overrides.Select(world.Resolve<MethodDefinition>).FirstOrDefault(m => m?.DeclaringType == type);
            if ((named ?? (current.Method.IsNewSlot ? null : Declared(new Ancestor(type, instance), current))) is { } found)
            {
                yield return current = new Slot(found, instance);
            }
        }
    }

    /// <summary>What a virtual call of the slot runs for an object of the type; null for an interface's own default or none.</summary>
    public Slot? Implementation(TypeDefinition type, Slot slot)
    {
        if ((slot.Method.DeclaringType.IsInterface ? Mapped(type, slot) : slot) is not { } start)
        {
            return null;
        }

        foreach (var (owner, instance) in start.Method.IsVirtual ? Chain(type).TakeWhile(a => a.Type != start.Method.DeclaringType) : [])
        {
            if (
                owner.Methods.FirstOrDefault(m => m.Name == start.Method.Name && Overridden(m).Any(s => s.Method == start.Method)) is
                { } found
            )
            {
                return new Slot(found, instance);
            }
        }

        return start;
    }

    /// <summary>The method that the type names for an interface's method, before any override of it.</summary>
    public Slot? Mapped(TypeDefinition type, Slot slot)
    {
        var chain = Chain(type);
        for (var i = 0; i < chain.Count; i++)
        {
            if (Explicit(chain[i], slot) is { } named)
            {
                return named;
            }

            var owner = chain[i];
            if (owner.Type.Interfaces.Any(n => CodeComparer.SameByName(n.InterfaceType.In(owner.Instance), slot.Owner)))
            {
                foreach (var ancestor in chain.Skip(i))
                {
                    if (
                        (
                            Explicit(ancestor, slot)
                            ?? (Declared(ancestor, slot) is { IsPublic: true } found ? new Slot(found, ancestor.Instance) : null)
                        ) is
                        { } result
                    )
                    {
                        return result;
                    }
                }
            }
        }

        return Interfaces(type).Select(a => Explicit(a, slot)).FirstOrDefault(s => s != null);
    }

    /// <summary>The instantiation of a member's declaring type, when the reference names a class that inherits it.</summary>
    public TypeReference OwnerOf(MemberReference reference, TypeDefinition declaring) =>
        world.Resolve<TypeDefinition>(reference.DeclaringType) is { } named && named != declaring
            ? Chain(named).First(a => a.Type == declaring).Instance.In(reference.DeclaringType)
            : reference.DeclaringType;

    private static MethodDefinition? Declared(Ancestor owner, Slot like) =>
        owner.Type.Methods.FirstOrDefault(m =>
            m.IsVirtual
            && m.Name == like.Method.Name
            && m.GenericParameters.Count == like.Method.GenericParameters.Count
            && CodeComparer.SameSignature(m, like.Method, (a, b) => CodeComparer.SameByName(a.In(owner.Instance), b.In(like.Owner)))
        );

    private Slot? Explicit(Ancestor owner, Slot slot) =>
        owner.Type.Methods.FirstOrDefault(m =>
            m.HasOverrides
            && m.Overrides.Any(o =>
                o.Name == slot.Method.Name
                && world.Resolve<MethodDefinition>(o) == slot.Method
                && CodeComparer.SameByName(o.DeclaringType.In(owner.Instance), slot.Owner)
            )
        )
            is { } found
            ? new Slot(found, owner.Instance)
            : null;
}
