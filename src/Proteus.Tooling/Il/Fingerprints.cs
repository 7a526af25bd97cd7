namespace Proteus.Tooling.Il;

/// <summary>Describes code in words that are the same in any release, for comparing two that have not been matched.</summary>
internal static class Fingerprints
{
    public static string Of(MethodDefinition method)
    {
        var body = StateMachines.MoveNextOf(method) ?? method;
        var places = body.Instructions().Index().ToDictionary(i => i.Item, i => i.Index);
        var lines = body.Instructions()
            .Select(i => $"{Of(i)} {i.Local() ?? i.Argument()} {string.Join(',', i.Targets().Select(t => places[t]))}");
        return string.Join('\n', lines);
    }

    public static string Of(Instruction instruction)
    {
        var arguments = (instruction.Operand as GenericInstanceMethod)?.GenericArguments ?? [];
        return $"{instruction.Outline()} {string.Join(',', arguments.Select(a => a.FullName))}";
    }
}
