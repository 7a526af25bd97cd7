namespace Proteus.Tooling.Checks.Threads;

/// <summary>A place where a method starts other code that runs beside it.</summary>
/// <param name="Start">The instruction that names the child: a call, or one that takes its address.</param>
/// <param name="At">The instruction from which the child may be running.</param>
/// <param name="Repeats">The child also runs beside itself.</param>
/// <param name="Joins">The instructions that wait for it; empty if it may outlive the method.</param>
internal sealed record Fork(MethodDefinition Method, int Start, int At, List<MethodDefinition> Children, bool Repeats, HashSet<int> Joins)
{
    /// <summary>Where the child is named. That is in a callee if the callee leaves its task or thread to this method.</summary>
    public Spot Origin { get; init; } = new(Method, Start);

    /// <summary>The instructions that name its continuations, which run only after it.</summary>
    public HashSet<int> Continuations { get; init; } = [];

    /// <summary>A socket calls its handler only for an operation that the starter has left to it.</summary>
    public bool TakesTurns => Method.Body.Instructions[At].Operand is MethodReference { Name: "add_Completed" };

    /// <summary>The method's own instructions that may run while the child does.</summary>
    public HashSet<int> Future(Func<int, bool>? goesOn = null)
    {
        var control = ControlFlow.Of(Method);
        var after = Joins.Contains(At) ? [] : control.After(control.Successors(At), i => !Joins.Contains(i) && goesOn?.Invoke(i) != false);
        return [.. (Joins.Count == 0 ? after : after.Intersect(control.Before(Joins))).Except(Continuations)];
    }
}
