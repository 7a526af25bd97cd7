using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.State.Swapping;

namespace Proteus.Runtime.State;

/// <summary>
/// Moves the heap to the types that replace others, in one try at a commit. The invariant: every write to an old
/// object reaches its new form, and from the swap on no thread can read or write the old one.
/// </summary>
internal sealed class Migration
{
    /// <summary>Until the patch's initializers run, a try that fails costs only itself.</summary>
    private static readonly TimeSpan EarlyPatience = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan LatePatience = TimeSpan.FromMilliseconds(500);

    private readonly Patch patch;
    private readonly TypeMap types;
    private readonly Swapper swapper;
    private readonly StoredTypes storedTypes;
    private SwapPlan? plan;

    /// <summary>It is made on the session's thread.</summary>
    public Migration(Patch patch, TypeMap types)
    {
        this.patch = patch;
        this.types = types;
        var layouts = new Layouts();
        swapper = new Swapper(types, new WordRules(types, layouts, patch.Redirects.Select(r => r.From).ToHashSet()), Libc.ThreadId());
        storedTypes = new StoredTypes(types);
        plan = patch.IsConfined ? null : new SwapPlan(types, layouts, isWrittenTo: patch.StateTransformers.Length > 0);
        Converter = plan?.Converter ?? new Converter(types);
    }

    public Converter Converter { get; }

    public bool IsSwapped => swapper.IsDone;

    public List<object> Results => [.. Converter.Pairs.Select(p => p.Value)];

    public bool Replaces(object value) => types.Changes(value.GetType());

    /// <summary>Converts whatever is in use. Changes nothing that the program sees.</summary>
    /// <returns>What stands in the way for now, or null.</returns>
    public string? Prepare()
    {
        // A transformer that still waits would make values of the types that this update replaces.
        LazyTransformers.Try(() => Converter.EarlierResults(patch.Update).ToList().ForEach(Deferred.CompleteFor), isDropped: _ => false);
        Converter.Register(patch.Update, Converter);
        if (plan == null)
        {
            return null;
        }

        RecentExtensions.Pause();
        return Plan(plan) ?? swapper.Run(plan, commits: false, EarlyPatience);
    }

    /// <summary>The point of no return, unless something is in the way.</summary>
    public string? Swap()
    {
        if (plan == null)
        {
            return null;
        }

        // Converting has left dead references to old objects, which would each need a plan.
        GC.Collect(1);
        return swapper.Run(plan, commits: true, LatePatience);
    }

    /// <summary>Ends the try. Afterwards <see cref="IsSwapped"/> is final.</summary>
    public void Close()
    {
        swapper.Close();
        RecentExtensions.Resume();
    }

    public void Publish()
    {
        Converter.Commit();
        storedTypes.Publish();
        RetiredFields.Register(patch);
    }

    /// <summary>Once the gate is open again.</summary>
    public void Finish()
    {
        var finished = plan;
        plan = null;
        if (swapper.TakeSwapped() is { } pairs && Finalizers.Watch(pairs))
        {
            // The old objects must die for their witnesses to speak, so nothing new may be left to refer to them.
            RetiredFields.Release(patch, Results, finished!.Keepers);
        }
    }

    private string? Plan(SwapPlan into)
    {
        // A search also sees dead objects, the last census's own lists among them, and those need not convert.
        GC.Collect(1);
        var (objects, slots) = Search();
        var olds = objects.Select(o => o.Value).Where(Replaces);
        if (swapper.FindHolder(olds, EarlyPatience) is { } holder)
        {
            return holder;
        }

        foreach (var slot in slots)
        {
            into.Add(slot);
            storedTypes.Plan(slot);
        }

        foreach (var earlier in Converter.EarlierResults(patch.Update).ToList())
        {
            Converter.Convert(earlier);
        }

        foreach (var (value, _) in objects)
        {
            into.AddFound(value);
            storedTypes.Plan(value);
        }

        return null;
    }

    /// <summary>The snapshot's handles must be gone before a swap, which would take them for the program's.</summary>
    private (HeapObject[] Objects, HeapSlot[] Slots) Search()
    {
        StateChange.Progress++;
        using var snapshot = new Snapshot([
            .. types.Replaced.Select(t => (t, WatchMode.Collect | WatchMode.Trace | WatchMode.Mentions)),
            (typeof(Delegate), WatchMode.Collect),
            .. StoredTypes.Watches,
        ]);
        return (snapshot.Objects, snapshot.Slots);
    }
}
