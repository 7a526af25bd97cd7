using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>Follows a suspended async call down to the calls that it waits for, which is the stack that it has no thread for.</summary>
internal static class AwaitChain
{
    private const int Longest = 64;
    private const int DeepestAwaiter = 3;

    private static readonly ConditionalWeakTable<Type, FieldInfo[]> Fields = [];

    /// <param name="box">What an async method builder keeps a state machine in.</param>
    /// <returns>The places where those calls are suspended. It ends at any task that is no async method's.</returns>
    public static Await[] Below(object box)
    {
        var chain = new List<Await>();
        for (
            var machine = MachineIn(Awaited(MachineIn(box)));
            machine != null && chain.Count < Longest;
            machine = MachineIn(Awaited(machine))
        )
        {
            if (Array.Find(FieldsOf(machine), f => f.Name is "<>1__state" or "$State")?.GetValue(machine) is int state)
            {
                chain.Add(new Await(Modules.IdOf(TypeMap.DefinitionOf(machine.GetType())), state));
            }
        }

        return [.. chain];
    }

    private static FieldInfo[] FieldsOf(object value) => Fields.GetValue(value.GetType(), type => [.. Internals.InstanceFields(type)]);

    private static object? MachineIn(object? box) =>
        box is null or Task { IsCompleted: true }
            ? null
            : box as IAsyncStateMachine ?? Array.Find(FieldsOf(box), f => f.Name == "StateMachine")?.GetValue(box) as IAsyncStateMachine;

    /// <summary>The compiler clears an awaiter when it resumes, so only the current one refers to anything.</summary>
    private static object? Awaited(object? machine) =>
        machine == null
            ? null
            : FieldsOf(machine)
                .Where(f => f.Name.StartsWith("<>u__", StringComparison.Ordinal) || f.Name.StartsWith("$A", StringComparison.Ordinal))
                .Select(f => TaskIn(f.GetValue(machine), DeepestAwaiter))
                .FirstOrDefault(task => task != null);

    private static object? TaskIn(object? awaiter, int depth) =>
        awaiter is not ValueType ? awaiter
        : depth == 0 ? null
        : FieldsOf(awaiter)
            .Where(f => f.Name is "m_task" or "_value" or "_obj")
            .Select(f => TaskIn(f.GetValue(awaiter), depth - 1))
            .FirstOrDefault(task => task != null);
}
