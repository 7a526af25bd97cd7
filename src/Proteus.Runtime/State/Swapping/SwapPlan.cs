using System.Reflection;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State.Swapping;

/// <summary>What one try at a commit will do to the heap. Making it converts objects, and changes nothing that the program sees.</summary>
internal sealed class SwapPlan
{
    private readonly TypeMap types;
    private readonly Drafts drafts;
    private readonly SlotRules rules;
    private readonly List<HeapSlot> retiredSlots = [];

    public SwapPlan(TypeMap types, Layouts layouts, bool isWrittenTo)
    {
        this.types = types;
        drafts = new Drafts(types, layouts, isWrittenTo);
        Converter = new Converter(types, drafts);
        rules = new SlotRules(Converter, drafts, layouts);
    }

    public Converter Converter { get; }

    public IEnumerable<SlotRule> Rules => rules.All;

    /// <summary>The objects with a field that keeps an old object until its first use.</summary>
    public IEnumerable<object> Keepers => retiredSlots.Select(s => s.Holder);

    public Pair[] Pairs() => drafts.ToArray();

    public void Add(HeapSlot slot)
    {
        StateChange.Progress++;
        var holder = slot.Holder.GetType();
        if (slot.Holder is not Delegate && !types.Changes(holder) && !IsOwn(holder) && rules.Plan(slot))
        {
            retiredSlots.Add(slot);
        }
    }

    /// <summary>An object that a search found, which the program may have dropped.</summary>
    public void AddFound(object value)
    {
        StateChange.Progress++;
        var type = value.GetType();
        if (!types.Changes(type))
        {
            if (value is Delegate callback)
            {
                AddDelegate(callback);
            }
        }
        else if (!FrameworkTypes.IsFramework(type) && Finalizers.Has(type) && !Internals.IsFinalizerSuppressed(value))
        {
            // Its finalizer will use it, whatever else does.
            Converter.Convert(value);
        }
    }

    /// <summary>An old object that a frame, a handle or a late write refers to, or a delegate on one.</summary>
    public void AddWanted(object value)
    {
        StateChange.Progress++;
        if (!types.Changes(value.GetType()))
        {
            SlotRules.RefuseForeignSubclass(value, types);
            if (value is Delegate callback)
            {
                AddDelegate(callback);
            }
        }
        else if (!FrameworkTypes.IsCached(value) && Converter.CanConvert(value))
        {
            try
            {
                Converter.Convert(value);
            }
            catch (UpdateException e) when (e.Kind == FailureKind.StateDoesNotConvert && value is Delegate)
            {
                // Start-up leaves such delegates in its frame, and no field that the new release reads has this one.
            }
        }

        drafts.AddStaying(value);
    }

    /// <summary>As the agent tells it: the runtime's own classes, and those that are built from one.</summary>
    private static bool IsOwn(Type type) =>
        type.GetElementType() is { } element ? IsOwn(element) : type.Assembly == typeof(SwapPlan).Assembly || type.GenericTypeArguments.Any(IsOwn);

    private void AddDelegate(Delegate callback)
    {
        var target = Delegates.TargetOf(callback);
        if (drafts.Has(callback) || (target != null && FrameworkTypes.IsCached(target)))
        {
            return;
        }

        var isOnOld = target != null && target != (object)callback && types.Changes(target.GetType());
        if (Delegates.MethodOf(callback) is { } method)
        {
            if (isOnOld || types.IsMoved(method))
            {
                drafts.AddRebound(callback, Converter.Rebind(callback));
            }
        }
        else if (isOnOld && Delegates.GeneratedMethodOf(callback) is { } generated && Accepts(generated, types.Map(target!.GetType())))
        {
            drafts.AddRebound(callback, generated.CreateDelegate(callback.GetType(), Converter.Convert(target)));
        }
    }

    private static bool Accepts(MethodInfo method, Type target) => method.GetParameters() is [var first, ..] && first.ParameterType.IsAssignableFrom(target);
}
