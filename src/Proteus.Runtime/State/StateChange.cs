using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Hosting;

namespace Proteus.Runtime.State;

/// <summary>What one update does to live state while the gate is shut: first all that can be dropped, then the rest.</summary>
internal sealed class StateChange(Patch patch, IHostUpdate? host)
{
    private readonly TypeMap? types = patch.Conversions.Length > 0 ? new TypeMap(patch.Conversions, patch.MethodMoves) : null;
    private readonly Rehashing rehashing = new(patch.RehashedTypes.Select(Modules.Type));
    private readonly ExtensionClass[] verified = [.. patch.Extensions.Where(e => e.Verify)];
    private List<KeyedCollection> collections = [];
    private Migration? migration;

    public bool ScansHeap => (types != null && !patch.IsConfined) || patch.RehashedTypes.Length > 0 || verified.Length > 0;

    public bool ReplacesFinalizable => ScansHeap && types?.Replaced.Any(t => Swapping.Finalizers.Has(t) || Swapping.Finalizers.Has(types.Map(t))) == true;

    public bool RunsCode => ScansHeap || types != null || host != null || patch.Statics.Length > 0 || patch.StateTransformers.Length > 0;

    /// <summary>Grows with each step and each value looked at, which tells a large heap or a busy machine from a hang.</summary>
    public static long Progress { get; set; }

    /// <summary>What is running now, for the report of a failure.</summary>
    public string Step { get; private set; } = "";

    /// <summary>A try failed after the patch's initializers had run, and they run once only.</summary>
    public bool IsSpent { get; private set; }

    /// <summary>Starts a try on the session's thread, and forgets the last one, since the program has run on.</summary>
    public void Begin() => migration = types == null ? null : new Migration(patch, types);

    /// <returns>Whether the try has put new objects in the program's hands, so that the update must stand.</returns>
    public bool EndTry()
    {
        migration?.Close();
        return migration?.IsSwapped == true;
    }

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
        if (migration?.Prepare() is { } obstacle)
        {
            return obstacle;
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

        if (rehearsal)
        {
            return null;
        }

        RunStateTransformers(undo);
        return Swap();
    }

    public void Publish()
    {
        Step = "publishing the converted objects";
        migration?.Publish();
        host?.Publish();
        collections.ForEach(c => c.Rebuild());
        collections = [];
    }

    /// <summary>What need not keep the program waiting.</summary>
    public void Finish()
    {
        var finished = migration;
        migration = null;
        finished?.Finish();
    }

    public void Abandon()
    {
        migration = null;
        Converter.Register(patch.Update, null);
        LazyTransformers.FreeLock();
    }

    private string? Swap()
    {
        Step = "putting the converted objects in place";
        var obstacle = migration?.Swap();
        if (obstacle != null && patch.StateTransformers.Length > 0)
        {
            throw new UpdateException(
                FailureKind.StateDoesNotConvert,
                $"{obstacle}, and the state transformers had run by then. The static fields that they set have their earlier values"
            );
        }

        IsSpent = obstacle != null && (host != null || patch.Statics.Length + patch.StaticCarriers.Length > 0);
        return obstacle;
    }

    private void InitializeStatics()
    {
        foreach (var (holder, owner, _) in patch.Statics)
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

    private void RunStateTransformers(List<Action> undo)
    {
        foreach (var field in patch.SavedStatics.Select(Modules.Field).Where(f => !f.IsInitOnly))
        {
            var saved = field.GetValue(null);
            undo.Add(() => field.SetValue(null, saved));
        }

        foreach (var method in patch.StateTransformers.Select(Modules.Method))
        {
            Step = $"the state transformer {method.DeclaringType}.{method.Name}";
            method.Invoke(null, BindingFlags.DoNotWrapExceptions, null, null, null);
        }
    }
}
