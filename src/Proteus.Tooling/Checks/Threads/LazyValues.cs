namespace Proteus.Tooling.Checks.Threads;

internal enum Fate
{
    /// <summary>Its code runs before its maker returns, if at all.</summary>
    Used,
    Returned,
    Stored,
}

/// <summary>The code of a delegate or a lazy sequence runs when the value is used, and not under the locks that were held when it was made.</summary>
internal static class LazyValues
{
    public static bool AreMadeBy(MethodDefinition method) => StateMachines.MachineOf(method) is { } machine && StateMachines.IsIterator(machine);

    /// <param name="site">It takes a method's address for a delegate, or calls a method that returns a lazy value.</param>
    public static Fate FateOf(Spot site) => FateOf(site.Method, site.Instruction.TakesAddressOfMethod() ? site.At + 1 : site.At, []);

    private static Fate FateOf(MethodDefinition method, int made, HashSet<int> seen) =>
        (seen.Add(made) ? Sources.Of(method).UsersOf(made) : [])
            .Select(at =>
                method.Body.Instructions[at] switch
                {
                    { OpCode.Code: Code.Ret } => Fate.Returned,
                    { Operand: FieldReference field } store when store.StoresField() && !IsVariable(field) => Fate.Stored,
                    { Operand: MethodReference { DeclaringType.Namespace: "System.Linq" } query }
                        when query.ReturnType.Name.Contains("Enumerable", StringComparison.Ordinal) => FateOf(method, at, seen),
                    _ => Fate.Used,
                }
            )
            .DefaultIfEmpty()
            .Max();

    /// <summary>A captured variable, or the compiler's cache of a lambda.</summary>
    private static bool IsVariable(FieldReference field) => field.DeclaringType.Name.StartsWith('<');
}
