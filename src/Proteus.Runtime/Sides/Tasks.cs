using System.Reflection;

namespace Proteus.Runtime.Sides;

/// <summary>Finds the task behind what a method returns.</summary>
internal static class Tasks<T>
{
    private static readonly Finder? InValueTask =
        typeof(T).IsGenericType && typeof(T).GetGenericTypeDefinition() == typeof(ValueTask<>)
            ? typeof(Tasks<T>)
                .GetMethod(nameof(PendingValue), BindingFlags.Static | BindingFlags.NonPublic)!
                .MakeGenericMethod(typeof(T).GenericTypeArguments)
                .CreateDelegate<Finder>()
            : null;

    private delegate Task? Finder(ref T result);

#pragma warning disable CA2012 // The caller awaits it.
    /// <summary>Null if it has ended. A value task may be awaited only once, so the caller gets another.</summary>
    public static Task? Pending(ref T result)
    {
        if (result is ValueTask { IsCompleted: false } plain)
        {
            var task = plain.AsTask();
            result = (T)(object)new ValueTask(task);
            return task;
        }

        return result is Task { IsCompleted: false } pending ? pending : InValueTask?.Invoke(ref result);
    }
#pragma warning restore CA2012

    private static Task<TResult>? PendingValue<TResult>(ref ValueTask<TResult> result)
    {
        var task = result.IsCompleted ? null : result.AsTask();
        result = task == null ? result : new ValueTask<TResult>(task);
        return task;
    }
}
