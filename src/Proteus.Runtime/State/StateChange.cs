using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Hosting;

namespace Proteus.Runtime.State;

/// <summary>What one update does to live state while the gate is shut: first all that can be dropped, then the rest.</summary>
internal sealed class StateChange(Patch patch, IHostUpdate? host)
{
    private readonly Migration? migration =
        patch.Conversions.Length > 0 ? new Migration(patch.Update, new TypeMap(patch.Conversions, patch.MethodMoves)) : null;
    private readonly Rehashing rehashing = new(patch.RehashedTypes.Select(Modules.Type));
    private readonly ExtensionClass[] verified = [.. patch.Extensions.Where(e => e.Verify)];
    private List<KeyedCollection> collections = [];

    public bool ScansHeap => (migration != null && !patch.IsConfined) || patch.RehashedTypes.Length > 0 || verified.Length > 0;

    public bool RunsCode => ScansHeap || migration != null || host != null || patch.Statics.Length > 0 || patch.StateTransformers.Length > 0;

    /// <summary>Grows with each step and each value looked at, which tells a large heap or a busy machine from a hang.</summary>
    public static long Progress { get; set; }

    /// <summary>What is running now, for the report of a failure.</summary>
    public string Step { get; private set; } = "";

    /// <returns>What stands in the way for now, or null.</returns>
    public string? Prepare(bool rehearsal, List<Action> undo)
    {
        // A thread that waits at the gate inside a transformer would keep the lock until the gate opened.
        if (!LazyTransformers.IsIdle())
        {
            return "a thread is inside an earlier update's transformer";
        }

        Step = "converting the live objects";
        Progress++;
        migration?.Begin();
        if (migration != null && !patch.IsConfined)
        {
            // A scan also sees dead objects, the last census's own lists among them, and those need not convert.
            GC.Collect(1);

            // Twice, because other threads run while the first round converts.
            for (var round = 0; round < 2; round++)
            {
                if (PlanMigration(migration) is { } holder)
                {
                    return holder;
                }
            }
        }

        InitializeStatics();
        Array.ForEach(patch.StaticCarriers, m => Modules.Method(m).Invoke(null, null));
        Step = "registering the new release's routes and services";
        host?.Stage(migration?.Converter, undo);
        LazyTransformers.Try(TryTransformers, isDropped: type => patch.Modules.Any(m => m.Name == Modules.NameOf(type.Assembly)));
        if (patch.RehashedTypes.Length > 0)
        {
            Step = "rebuilding hashed and sorted collections";
            using var snapshot = new Snapshot(rehashing.Watches);
            collections = rehashing.Affected(snapshot.Objects.Select(o => o.Value).Where(o => migration?.Replaces(o) != true));
            collections.ForEach(c => c.Check());
        }

        if (!rehearsal)
        {
            RunStateTransformers();
        }

        return null;
    }

    /// <returns>A warning, or null.</returns>
    public string? Publish()
    {
        Step = "publishing the converted objects";
        migration?.Publish();
        host?.Publish();
        collections.ForEach(c => c.Rebuild());
        collections = [];
        if (migration == null || patch.IsConfined)
        {
            return null;
        }

        using var snapshot = new Snapshot(migration.Watches);
        return migration.FindStraggler(snapshot);
    }

    public void Abandon()
    {
        migration?.Abandon();
        LazyTransformers.FreeLock();
    }

    private static string? PlanMigration(Migration migration)
    {
        using var snapshot = new Snapshot(migration.Watches);
        Progress++;
        var holder = Migration.FindHolder(snapshot);
        if (holder == null)
        {
            migration.Plan(snapshot);
        }

        return holder;
    }

    private void InitializeStatics()
    {
        foreach (var (holder, owner) in patch.Statics)
        {
            // A generic type's statics belong to each instantiation, and start at its first use.
            if (
                Modules.Type(holder) is { ContainsGenericParameters: false } type
                && (owner == null || Internals.IsInitialized(Modules.Type(owner)))
            )
            {
                Step = $"the initializer of {type.DeclaringType}'s static fields";
                RuntimeHelpers.RunClassConstructor(type.TypeHandle);
            }
        }
    }

    private void TryTransformers()
    {
        Step = "a transformer";
        foreach (var converted in patch.VerifiesState ? migration?.Results ?? [] : [])
        {
            Progress++;
            Deferred.CompleteFor(converted);
        }

        if (verified.Length == 0)
        {
            return;
        }

        using var snapshot = new Snapshot(verified.Select(e => (Modules.Type(e.Owner), WatchMode.Collect)));
        foreach (var (fields, owner) in verified.Select(e => (Modules.Type(e.Fields), Modules.Type(e.Owner))))
        {
            Step = $"the transformer of {owner}";
            foreach (var (value, _) in snapshot.Objects)
            {
                var type = value.GetType();
                while (type != null && TypeMap.DefinitionOf(type) != owner)
                {
                    type = type.BaseType;
                }

                if (type != null && (fields.IsGenericType ? fields.MakeGenericType(type.GenericTypeArguments) : fields) is var exact)
                {
                    Progress++;
                    Extension.Fill(exact, value);
                }
            }
        }
    }

    private void RunStateTransformers()
    {
        var saved = patch
            .SavedStatics.Select(Modules.Field)
            .Where(f => !f.IsInitOnly)
            .Select(f => (Field: f, Value: f.GetValue(null)))
            .ToList();
        try
        {
            foreach (var method in patch.StateTransformers.Select(Modules.Method))
            {
                Step = $"the state transformer {method.DeclaringType}.{method.Name}";
                method.Invoke(null, BindingFlags.DoNotWrapExceptions, null, null, null);
            }
        }
        catch
        {
            saved.ForEach(s => s.Field.SetValue(null, s.Value));
            throw;
        }
    }
}
