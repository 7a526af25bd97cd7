using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Commit;

namespace Proteus.Runtime.Sides;

/// <summary>
/// Chooses between an armed method's two bodies by the caller's unit of work. At first all work is old. A canary then
/// chooses for each unit that begins. From the commit on, all work is new but the units that stay.
/// </summary>
internal sealed class Split
{
    private static volatile Split? current;

    [ThreadStatic]
    private static bool choosing;

    private readonly List<WeakReference<Unit>> staying = [];
    private readonly Func<object?, bool> lookUp;
    private volatile Rule? rule;
    private volatile bool isCanary;
    private volatile bool isCommitted;
    private volatile string? lastFailure;
    private long failures;

    private Split(int update)
    {
        Update = update;
        lookUp = ProgramApi.Connect(Holds, () => Gate.Enter(update, int.MaxValue, null)) ?? (_ => Holds(static _ => null));
    }

    public static Split? Current => current;

    /// <summary>A lookup is the program's own code. It runs on the old release, and does not wait at the gate.</summary>
    public static bool IsChoosing => choosing;

    public int Update { get; }

    public Side Old { get; } = new();

    public Side New { get; } = new();

    /// <summary>The unit of each request, under way or last served, by the host's context for it.</summary>
    public ConditionalWeakTable<object, StrongBox<Unit?>> Requests { get; } = [];

    public bool IsCanary => isCanary;

    public bool IsCommitted => isCommitted;

    /// <summary>No flow is left that could still run the earlier release.</summary>
    public bool IsDeserted => isCommitted && !staying.Any(s => s.TryGetTarget(out _));

    public static Split Begin(int update) => current = new Split(update);

    public void SetRule(CanaryRule? next) => rule = next == null ? null : new Rule(next);

    public void BeginCanary()
    {
        AppDomain.CurrentDomain.FirstChanceException += OnException;
        isCanary = true;
        ProgramApi.SetCanary(true);
    }

    public void Commit(IEnumerable<Unit> units)
    {
        foreach (var unit in units)
        {
            unit.StaysFor = this;
            staying.Add(new(unit));
        }

        isCommitted = true;
        EndCanary();
    }

    public void End()
    {
        current = null;
        EndCanary();
        ProgramApi.Disconnect();
    }

    public bool RunsNew(object? receiver)
    {
        var unit = Units.Current;
        if (isCommitted)
        {
            return unit?.StaysFor != this;
        }

        return unit?.Chooser == this && (unit.Side ?? (choosing ? Old : unit.Choose(Choose(unit.Receiver ?? receiver)))) == New;
    }

    public SplitSight Describe(byte[] nextLedger) =>
        isCommitted
            ? new(null, staying.Count(s => s.TryGetTarget(out var unit) && unit.IsOpen))
            : new(new(rule?.Text, nextLedger, Old.Describe(), New.Describe(), ProgramApi.HasLookup, Volatile.Read(ref failures), lastFailure), 0);

    private static void OnException(object? sender, FirstChanceExceptionEventArgs thrown)
    {
        if (!choosing && Units.Current is { } unit && unit.Chooser == current)
        {
            unit.Note(thrown.Exception);
        }
    }

    private void EndCanary()
    {
        isCanary = false;
        AppDomain.CurrentDomain.FirstChanceException -= OnException;
        ProgramApi.SetCanary(false);
    }

    private bool Holds(Func<string, object?> find) => rule?.Holds(find) == true;

    /// <summary>No message goes unanswered: where a lookup fails, the old release serves.</summary>
    private Side Choose(object? receiver)
    {
        choosing = true;
        try
        {
            return rule != null && lookUp(receiver) ? New : Old;
        }
        catch (Exception e)
        {
            Interlocked.Increment(ref failures);
            lastFailure = UpdateException.Describe(e);
            return Old;
        }
        finally
        {
            choosing = false;
        }
    }
}
