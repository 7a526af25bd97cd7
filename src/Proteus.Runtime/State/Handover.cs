using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>Ends an async call's old task as the state machine that took over from it ends.</summary>
internal static class Handover
{
    /// <summary>A builder makes its task when first asked, and copies share it only from then on.</summary>
    public static object WithTask(object builder)
    {
        _ = builder.GetType().GetProperty("Task")?.GetValue(builder);
        return builder;
    }

    /// <summary>What patched code calls, with two boxed method builders of one type.</summary>
    public static void Link(object oldBuilder, object newBuilder)
    {
        if (oldBuilder is AsyncVoidMethodBuilder)
        {
            // Nobody waits for it, and the new builder raises an exception as the old would have.
            return;
        }

        var type = oldBuilder.GetType();
        var result = type.GetProperty("Task")!.GetValue(newBuilder)!;
        var task = result as Task ?? (Task)result.GetType().GetMethod(nameof(ValueTask.AsTask))!.Invoke(result, null)!;
        task.ConfigureAwait(false)
            .GetAwaiter()
            .UnsafeOnCompleted(() =>
            {
                try
                {
                    End(oldBuilder, task);
                }
                catch (Exception e)
                {
                    // An exception that left a continuation would end the process.
                    Commit.ProgramApi.ReportFailure($"A call that moved to the current release could not be ended: {UpdateException.Describe(e)}");
                }
            });
    }

    /// <summary>Ends the call with an exception, such as one from converting its locals.</summary>
    public static void Fail(object exception, object builder) =>
        Internals.Method(builder.GetType(), "SetException", typeof(Exception)).Invoke(builder, [exception]);

    private static void End(object builder, Task task)
    {
        var type = builder.GetType();
        object?[] values;
        try
        {
            task.GetAwaiter().GetResult();
            values = type.IsGenericType ? [task.GetType().GetProperty(nameof(Task<>.Result))!.GetValue(task)] : [];
        }
        catch (Exception e)
        {
            Fail(e, builder);
            return;
        }

        type.GetMethod("SetResult", BindingFlags.Public | BindingFlags.Instance)!.Invoke(builder, values);
    }
}
