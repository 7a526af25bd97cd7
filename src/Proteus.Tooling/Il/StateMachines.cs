namespace Proteus.Tooling.Il;

/// <summary>Where an async method or iterator stops, and where it goes on.</summary>
/// <param name="Store">The instruction that records the state.</param>
/// <param name="Exit">The instruction that then leaves the method.</param>
internal readonly record struct Suspension(int State, int Store, int Exit)
{
    public int Resume => Exit + 1;
}

/// <summary>Recognizes what the C# and Visual Basic compilers make of async methods and iterators.</summary>
internal static class StateMachines
{
    public static TypeDefinition? MachineOf(MethodDefinition method) =>
        !method.HasCustomAttributes
            ? null
            : method
                .CustomAttributes.Where(a =>
                    a.AttributeType.Name
                        is "AsyncStateMachineAttribute"
                            or "IteratorStateMachineAttribute"
                            or "AsyncIteratorStateMachineAttribute"
                )
                .Select(a => (a.ConstructorArguments[0].Value as TypeReference)?.Resolve())
                .FirstOrDefault();

    public static MethodDefinition? MoveNextOf(MethodDefinition method) => MachineOf(method) is { } machine ? MoveNext(machine) : null;

    public static MethodDefinition? MoveNext(TypeDefinition machine) =>
        machine.Methods.FirstOrDefault(m => m.Name == "MoveNext" && m.HasBody);

    public static FieldDefinition? StateField(TypeDefinition type) =>
        type.IsNested ? type.Fields.FirstOrDefault(f => f.Name is "<>1__state" or "$State") : null;

    public static bool IsMoveNext(MethodDefinition method) => DrivenBy(method) != null;

    /// <summary>The machine whose <c>MoveNext</c> this is, in the machine itself or as a patch's static twin.</summary>
    public static TypeDefinition? DrivenBy(MethodDefinition method) =>
        method.Name == "MoveNext"
        && (method is { IsStatic: true, Parameters: [var self] } ? self.ParameterType.Resolve() : method.DeclaringType) is { } machine
        && StateField(machine) != null
            ? machine
            : null;

    public static bool IsAsync(TypeDefinition machine) => machine.Interfaces.Any(i => i.InterfaceType.Name == "IAsyncStateMachine");

    public static bool IsIterator(TypeDefinition machine) =>
        machine.Interfaces.Any(i => i.InterfaceType.Name is "IEnumerator" or "IAsyncEnumerator`1");

    /// <summary>Both compilers put the code that resumes a state straight after the exit that suspends in it.</summary>
    public static List<Suspension> Suspensions(MethodDefinition moveNext)
    {
        var flow = Flow.Of(moveNext);
        var found = new List<Suspension>();
        for (var i = 0; i < flow.Code.Length; i++)
        {
            if (
                flow.Code[i] is { OpCode.Code: Code.Stfld, Operand: FieldReference { Name: "<>1__state" or "$State" } }
                && flow.Producers(i, 1) is [var producer]
                && flow.Code[producer].Constant() is { } state and not (-1 or -2)
            )
            {
                // A synchronous iterator's negative states only say which finally blocks are pending.
                var exit = Array.FindIndex(flow.Code, i, c => !c.FallsThrough());
                if ((state >= 0 || IsAsync(DrivenBy(moveNext)!)) && exit + 1 < flow.Code.Length)
                {
                    found.Add(new Suspension(state, i, exit));
                }
            }
        }

        return found;
    }

    /// <summary>The instruction that yields what a suspension waits for.</summary>
    public static int AwaitedCall(Flow flow, int exit)
    {
        var at = Array.FindLastIndex(flow.Code, exit, i => i.Operand is MethodReference { Name: "GetAwaiter" });
        var source =
            at < 1
                ? -1
                : Array.FindLastIndex(flow.Code, at - 1, i =>
                    i.Operand is MemberReference member
                    && !(member.DeclaringType?.Namespace == "System.Threading.Tasks" && member.Name is "ConfigureAwait" or "AsTask")
                );
        return source < 0 ? exit : source;
    }
}
