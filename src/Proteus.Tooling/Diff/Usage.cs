namespace Proteus.Tooling.Diff;

/// <summary>One instruction that names a member.</summary>
internal readonly record struct Use(MethodDefinition Method, Instruction At);

/// <summary>Where one release's code names each of the program's fields and methods.</summary>
internal sealed class Usage(World world, IEnumerable<string> changed)
{
    private ILookup<string, Use>? byName;

    public List<TypeDefinition> Types { get; } = [.. world.TypesIn(world.WithDependents(changed))];

    public IEnumerable<MethodDefinition> Methods => Types.SelectMany(t => t.Methods).Where(m => m.HasBody);

    public IEnumerable<Use> Of(IMemberDefinition member)
    {
        byName ??= Methods
            .SelectMany(m => m.Instructions().Where(i => i.Operand is MemberReference).Select(i => new Use(m, i)))
            .ToLookup(u => ((MemberReference)u.At.Operand).Name);
        return byName[member.Name].Where(u => world.FindOperand(u.At.Operand) == member);
    }
}
