namespace Proteus.Tooling.Diff;

/// <summary>Names members so that two releases' code can be compared as text: a paired member has its old name.</summary>
/// <param name="dropsSerials">Leaves out the digits in the names that a source generator chose.</param>
internal sealed class Spelling(Matching matching, bool dropsSerials = false)
{
    public string Of(TypeReference type)
    {
        switch (type)
        {
            case GenericParameter parameter:
                return $"{parameter.Type}{parameter.Position}";
            case GenericInstanceType instance:
                return $"{Of(instance.ElementType)}<{string.Join(',', instance.GenericArguments.Select(Of))}>";
            case FunctionPointerType pointer:
                return $"*({string.Join(',', pointer.SignatureTypes().Select(Of))})";
            case TypeSpecification wrapper:
                return $"{wrapper.MetadataType}({Of(wrapper.ElementType)})";
            default:
                return NameOf(type);
        }
    }

    /// <summary>With its type, unless that is the compiler's: a captured variable is the same in any closure.</summary>
    public string Of(MemberReference member)
    {
        if (member is TypeReference type)
        {
            return Of(type);
        }

        var owner = OldForm(member).DeclaringType;
        var name = owner.Name.StartsWith("<>", StringComparison.Ordinal) || Names.IsNumbered(owner.Name)
            ? NameOf(member)
            : $"{NameOf(owner.GetElementType())}.{NameOf(member)}";
        IEnumerable<TypeReference> arguments = (member as GenericInstanceMethod)?.GenericArguments ?? [];
        return name + string.Concat(arguments.Select(a => $" {Of(a)}"));
    }

    public string NameOf(MemberReference member)
    {
        var named = OldForm(member);
        if (named.Name.Contains(">b__", StringComparison.Ordinal))
        {
            return "lambda";
        }

        var name = Names.Stem(named.Name);
        return dropsSerials && named is IMemberDefinition own && SerialMatcher.IsNamedByGenerator(own)
            ? SerialMatcher.Family(name)
            : name;
    }

    /// <summary>A member that was only respelled keeps its old name. Other renames are known only once the code is paired.</summary>
    public string OfEnumMember(FieldDefinition member)
    {
        var type = member.DeclaringType;
        var olds = World.Of(type) == matching.New ? matching.OldOf(type)?.Fields.Where(f => f.IsLiteral).ToList() ?? [] : [];
        var respelled = olds.Find(old =>
            old.DeclaringType.IsEnum
            && EnumMembers.ValueOf(old) == EnumMembers.ValueOf(member)
            && NameWords.AreAlike(old.Name, member.Name)
            && !type.Fields.Any(f => f.Name == old.Name)
        );
        return respelled == null || olds.Exists(old => old.Name == member.Name) ? member.Name : respelled.Name;
    }

    /// <summary>An instruction without its branch targets and the number of its local.</summary>
    public string Of(Instruction instruction)
    {
        // The update compiler numbers its counters through the whole assembly.
        if (instruction.Next?.Operand is MethodReference { DeclaringType.Name: "Suspensions" })
        {
            return $"{instruction.Kind()}";
        }

        var operand = instruction.Operand switch
        {
            MemberReference member => Of(member),
            string or long or float or double => FormattableString.Invariant($"{instruction.Operand}"),
            _ => $"{instruction.Constant()}{instruction.Argument()}",
        };
        return $"{instruction.Kind()} {operand}";
    }

    /// <summary>What the code names, from an instruction up to the next branch.</summary>
    public string Block(Instruction start)
    {
        var lines = new List<string>();
        for (var next = start; next != null && next.FallsThrough() && next.Targets().Length == 0; next = next.Next)
        {
            if (next.Operand is MemberReference or string || next.Constant() != null)
            {
                lines.Add(Of(next));
            }
        }

        return string.Join(';', lines);
    }

    private MemberReference OldForm(MemberReference member)
    {
        var world = World.Of(member);
        if (world?.FindOperand(member) is not { } own)
        {
            return member;
        }

        if (World.Of((MemberReference)own) != matching.New)
        {
            return (MemberReference)own;
        }

        var predecessor = own is MethodDefinition method ? matching.Predecessors.GetValueOrDefault(method) : null;
        return (MemberReference)(matching.OldOf(own) ?? predecessor ?? own);
    }
}
