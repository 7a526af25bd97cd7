using System.ComponentModel;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Sides;

/// <summary>
/// Follows units of work across awaits while the process is split. The execution context carries a slot, which is
/// a <see cref="Unit"/> or, from the ASP.NET Core package, a box that holds null until a unit or an end fills it.
/// </summary>
/// <remarks>Public only because the program's own modules call it.</remarks>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Units
{
    [ThreadStatic]
    private static Stack<Call>? calls;

    /// <summary>The program's own, if it has the Proteus API.</summary>
    internal static AsyncLocal<StrongBox<object?>?> Flow { get; set; } = new();

    internal static Unit? Current => Flow.Value?.Value as Unit;

    /// <returns>Whether the method must call itself, in the unit that has now begun, and then <see cref="Leave"/>.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool Begin(int kind, object? receiver)
    {
        var outer = Flow.Value;
        var unit = Split.Current is not { } split
            ? null
            : (StartKind)kind switch
            {
                StartKind.Initializer => Current is { } current && current.Keeper == split && current.StaysFor == split
                    ? null
                    : new Unit { Keeper = split, StaysFor = split },
                _ when IsInUnit(outer, split) => null,
                StartKind.Opener => split.IsCommitted ? null : new Unit { Keeper = split },
                _ => Unit.Begin(split, receiver, isInferred: true),
            };
        if (unit != null)
        {
            (calls ??= []).Push(new Call(unit, outer, IsAwaited: false));
            Flow.Value = unit;
        }

        return unit != null;
    }

    /// <summary>Makes the unit last until a task ends.</summary>
    public static T Watch<T>(T result)
    {
        if (Tasks<T>.Pending(ref result) is { } task)
        {
            var call = calls!.Pop();
            calls.Push(call with { IsAwaited = true });
            task.ContinueWith(
                static (_, unit) => ((Unit)unit!).Dispose(),
                call.Unit,
                default,
                TaskContinuationOptions.ExecuteSynchronously,
                TaskScheduler.Default
            );
        }

        return result;
    }

    public static void Leave()
    {
        var call = calls!.Pop();
        Flow.Value = call.Outer;
        if (!call.IsAwaited)
        {
            call.Unit.Dispose();
        }
    }

    /// <summary>Kestrel puts the connection's own context back before its next request.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void BeginRequest(object context)
    {
        if (Split.Current is { } split)
        {
            var unit = split.Requests.GetOrCreateValue(context).Value = Unit.Begin(split, null);
            (unit.Request, Flow.Value) = (context, unit);
        }
    }

    /// <summary>The server ends a request in the flow that began it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void EndRequest(object context)
    {
        if (Current is { } unit && unit.Request == context)
        {
            unit.Dispose();
        }
    }

    /// <returns>What ends the transaction; null if it is part of a unit that is open.</returns>
    internal static Action? BeginTransaction(object? receiver)
    {
        var outer = Flow.Value;

        // A wrapped call that has run no changed code yet leaves the choice to the program's own units.
        if (Split.Current is not { } split || (IsInUnit(outer, split) && outer is not Unit { IsInferred: true, Side: null }))
        {
            return null;
        }

        var unit = Unit.Begin(split, receiver);
        Flow.Value = unit;
        return () =>
        {
            unit.Dispose();
            if (Flow.Value == unit)
            {
                Flow.Value = outer;
            }
        };
    }

    /// <summary>A request that began before the split gets its unit here.</summary>
    internal static Unit? Of(StrongBox<object?>? slot)
    {
        if (slot is { Value: null })
        {
            Interlocked.CompareExchange(ref slot.Value, new Unit(), null);
        }

        return slot?.Value as Unit;
    }

    internal static Unit? Of(ExecutionContext? context) => context == null ? null : Of(Contexts.Read(context, Flow));

    private static bool IsInUnit(StrongBox<object?>? slot, Split split) =>
        slot != null && (slot.Value == null || (slot.Value is Unit unit && (unit.IsOpen || unit.Keeper == split)));

    private readonly record struct Call(Unit Unit, StrongBox<object?>? Outer, bool IsAwaited);
}
