using System.Runtime.CompilerServices;

namespace Proteus.Tooling.Il;

/// <summary>Recognizes what the Proteus API and the update compiler leave in a program.</summary>
internal static class Markers
{
    public const string ApiAssembly = "Proteus.Api";

    public const string WebAssembly = "Proteus.AspNetCore";

    /// <summary>Part of the name of a method that holds a turn of a prepared loop.</summary>
    public const string Turn = "$Turn";

    private static readonly ConditionalWeakTable<MethodDefinition, List<(int, HashSet<int>)>> Transactions = [];

    public static bool IsPoint(Instruction instruction) => IsUpdateCall(instruction, "Point");

    public static bool IsTurn(MethodReference method) => method.Name.Contains(Turn, StringComparison.Ordinal);

    /// <summary>By the type that it returns, so that a helper which begins one counts too.</summary>
    public static bool BeginsTransaction(Instruction instruction) =>
        instruction.IsCall() && instruction.Operand is MethodReference { ReturnType: { Name: "UpdateTransaction", Namespace: "Proteus" } };

    /// <summary>For each transaction that a method begins, the instructions inside it. Innermost first.</summary>
    public static List<(int Begin, HashSet<int> Body)> TransactionsIn(MethodDefinition method) =>
        method.AssemblyName() == ApiAssembly || !method.Instructions().Any(BeginsTransaction)
            ? []
            : Transactions.GetValue(method, FindTransactions);

    /// <summary>The call that counts a prepared await's suspensions; its counter is the constant before it.</summary>
    public static Instruction? CountOf(Flow flow, Suspension suspension) =>
        flow.Code[suspension.Store..suspension.Exit]
            .FirstOrDefault(i => i.Operand is MethodReference { Name: "Enter", DeclaringType.FullName: "Proteus.Suspensions" });

    private static List<(int Begin, HashSet<int> Body)> FindTransactions(MethodDefinition method)
    {
        var flow = ControlFlow.Of(method);
        var code = flow.Flow.Code;
        HashSet<int> BodyOf(int begin)
        {
            // A using statement stores the scope and opens its try block. Otherwise the scope lasts until a Dispose.
            var guard = method.Body.ExceptionHandlers.LastOrDefault(h =>
                h.HandlerType == ExceptionHandlerType.Finally
                && flow.Flow[h.TryStart] - begin is > 0 and <= 3
                && code[flow.Flow[h.HandlerStart]..flow.Flow[h.HandlerEnd]].Any(i => i.Operand is MethodReference { Name: "Dispose" })
            );
            return guard != null
                ? [.. Enumerable.Range(begin + 1, flow.Flow[guard.TryEnd] - begin - 1)]
                : flow.After([begin + 1], i =>
                    i != begin && code[i].Operand is not MethodReference { Name: "Dispose", DeclaringType.Name: "UpdateTransaction" }
                );
        }

        return
        [
            .. Enumerable
                .Range(0, code.Length)
                .Where(i => BeginsTransaction(code[i]))
                .Select(i => (Begin: i, Body: BodyOf(i)))
                .OrderBy(t => t.Body.Count),
        ];
    }

    private static bool IsUpdateCall(Instruction instruction, string name) =>
        instruction.OpCode.Code == Code.Call
        && instruction.Operand is MethodReference { DeclaringType: { Name: "Update", Namespace: "Proteus" } } method
        && method.Name == name;
}
