using System.Reflection;

namespace Proteus.Runtime.Clr;

/// <summary>Reads the execution contexts of other threads and of suspended calls.</summary>
internal static class Contexts
{
    private static readonly FieldInfo Values = Internals.Field(typeof(ExecutionContext), "m_localValues");
    private static readonly MethodInfo Find = Values.FieldType.GetMethod("TryGetValue") ?? throw Internals.Unknown("its async locals");

    /// <summary>The thread-static field that leads to a thread's object.</summary>
    public static int ThreadToken { get; } =
        typeof(Thread).GetField("t_currentThread", BindingFlags.Static | BindingFlags.NonPublic)?.MetadataToken
        ?? throw Internals.Unknown("Thread.t_currentThread");

    /// <summary>Where that object has its context.</summary>
    public static int OffsetInThread { get; } =
        Internals.Field(typeof(Thread), "_executionContext") is var context ? new Layouts().OffsetOf(typeof(Thread), f => f == context) : 0;

    /// <summary>Entering the context would run the change handlers of the program's own async locals.</summary>
    public static T? Read<T>(ExecutionContext context, AsyncLocal<T?> local)
        where T : class
    {
        object?[] arguments = [local, null];
        return Values.GetValue(context) is { } values && Find.Invoke(values, arguments) is true ? (T?)arguments[1] : null;
    }

    /// <summary>False for a box that holds no context of its own, such as an iterator.</summary>
    /// <param name="box">What an async method builder keeps a state machine in.</param>
    public static bool TryOfCall(object box, out ExecutionContext? context)
    {
        var name = box is Task ? "m_stateObject" : "Context";
        var place = Internals.InstanceFields(box.GetType()).FirstOrDefault(f => f.Name == name && f.Module == typeof(object).Module);
        context = place?.GetValue(box) as ExecutionContext;
        return place != null;
    }
}
