namespace Proteus.Tooling.Analysis;

/// <summary>
/// The calls with which a <c>foreach</c> reads one of the framework's queues. By their interface alone they could run any iterator
/// or deferred query, and an idle consumer would block every update that changes one.
/// </summary>
internal static class QueueReads
{
    /// <param name="knowsChannels">The program has no channel reader of its own.</param>
    public static IEnumerable<Instruction> In(MethodDefinition method, bool knowsChannels) =>
        from queue in method.Body.Instructions.Index()
        where queue.Item.Operand is MethodReference { Name: "GetConsumingEnumerable", DeclaringType.Name: "BlockingCollection`1" }
            || (knowsChannels && queue.Item.Operand is MethodReference { Name: "ReadAllAsync", DeclaringType.Name: "ChannelReader`1" })
        where !method.Body.Instructions.Any(i => MayReplaceSequence(method, i))
        from enumerator in CallsOn(method, queue.Index)
        where method.Body.Instructions[enumerator].Operand is MethodReference { Name: "GetEnumerator" or "GetAsyncEnumerator" }
        from call in CallsOn(method, enumerator).Append(enumerator)
        select method.Body.Instructions[call];

    /// <summary>A variable that is passed by reference may come back holding a query.</summary>
    private static bool MayReplaceSequence(MethodDefinition method, Instruction instruction) =>
        instruction.Kind() switch
        {
            Code.Ldloca => method.Body.Variables[instruction.Local()!.Value].VariableType,
            Code.Ldflda => ((FieldReference)instruction.Operand).FieldType,
            _ => null,
        } is { IsValueType: false } type
        && type.Name.Contains("Enumera", StringComparison.Ordinal);

    /// <summary>The calls whose receiver can be nothing else.</summary>
    private static IEnumerable<int> CallsOn(MethodDefinition method, int made)
    {
        var (sources, code) = (Sources.Of(method), method.Body.Instructions);
        return sources
            .UsersOf(made)
            .Where(at => code[at].OpCode.Code == Code.Callvirt && sources.Of(at, 0).All(s => s == made || code[s].OpCode.Code == Code.Ldnull));
    }
}
