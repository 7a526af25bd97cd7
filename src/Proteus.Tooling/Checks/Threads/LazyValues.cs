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

    /// <summary>Where a delegate is called, if it goes to one helper of the program's that does nothing else with it.</summary>
    public static List<Spot> InvocationsOf(Spot site)
    {
        var (sources, code) = (Sources.Of(site.Method), site.Method.Body.Instructions);
        if (
            sources.UsersOf(site.At + 1).Where(at => !code[at].StoresField()).ToList() is not [var call]
            || !code[call].IsCall()
            || World.Of(site.Method)!.Find((MethodReference)code[call].Operand) is not { HasBody: true, IsVirtual: false, IsConstructor: false } helper
        )
        {
            return [];
        }

        // An async helper keeps its parameters in fields.
        var argument = Enumerable.Range(0, code[call].Pops(site.Method)).First(n => sources.Of(call, n).Contains(site.At + 1));
        var body = StateMachines.MoveNextOf(helper) ?? helper;
        bool IsLoad(Instruction i) =>
            body == helper ? i.Argument() == argument : i.Operand is FieldReference field && field.Name == helper.Argument(argument).Name;
        var uses = body
            .Body.Instructions.Index()
            .Where(i => IsLoad(i.Item))
            .SelectMany(i => Sources.Of(body).UsersOf(i.Index))
            .Select(at => new Spot(body, at))
            .Where(use => use.Instruction is not ({ OpCode.FlowControl: FlowControl.Cond_Branch } or { Operand: MethodReference { Name: "ThrowIfNull" } }))
            .ToList();
        return uses.All(use => use.Instruction.Operand is MethodReference { Name: "Invoke" }) ? uses : [];
    }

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
