using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>Where each member of either release lives: in a loaded module, or in the patch being built.</summary>
internal sealed class Homes(UpdatePlan plan)
{
    public const string CarrierPrefix = "<CarryOnce>";

    private readonly Dictionary<IMemberDefinition, IMemberDefinition> placed = [];
    private readonly Shapes shapes = plan.Shapes;

    public IEnumerable<IMemberDefinition> Placed => placed.Keys;

    /// <summary>The class of added fields that a field lives in, if it does.</summary>
    public static TypeDefinition? ExtensionOf(FieldDefinition home) =>
        !home.IsStatic && home.DeclaringType.BaseType?.ScopeName() == RuntimeCalls.Assembly.Name ? home.DeclaringType : null;

    /// <summary>The field that heads a prepared class's extensions, with its class as the given one sees it.</summary>
    public (FieldDefinition Home, TypeReference Owner)? SlotOf(TypeDefinition type)
    {
        var hierarchy = World.Of(type) == shapes.Matching.Old ? shapes.Matching.OldHierarchy : shapes.Matching.NewHierarchy;
        var slots = hierarchy
            .Chain(type)
            .Where(a => World.Of(a.Type) != null)
            .Select(a => (Home: Of(a.Type).Fields.FirstOrDefault(f => f.Name == Runtime.State.Extension.SlotName), Owner: a.Instance));
        return slots.LastOrDefault(s => s.Home != null) is { Home: not null } found ? found! : null;
    }

    public void Place(IMemberDefinition member, IMemberDefinition home) => placed[member] = home;

    public T Of<T>(T member)
        where T : class, IMemberDefinition => Find(member) as T ?? throw new InvalidOperationException($"{member.FullName} has no home.");

    public IMemberDefinition? Find(IMemberDefinition member)
    {
        if (placed.TryGetValue(member, out var home))
        {
            return home;
        }

        if (World.Of((MemberReference)member) == shapes.Baseline.Loaded && shapes.Baseline.Loaded != shapes.Matching.Old)
        {
            return member;
        }

        IMemberDefinition? old = member switch
        {
            _ when World.Of((MemberReference)member) == shapes.Matching.Old => member.MetadataToken.RID == 0 ? null : member,
            TypeDefinition type => shapes.IsKept(type) ? shapes.Matching.OldOf(type) : null,
            MethodDefinition method => shapes.Continued(method),
            FieldDefinition field => plan.Continued(field),
            _ => null,
        };
        return old == null ? null : shapes.Baseline.HomeOf(old);
    }

    /// <summary>An instance method that lives as a static one, with <c>this</c> as its first parameter.</summary>
    public bool IsTwin(MethodDefinition method) => method.HasThis && !Of(method).HasThis;
}
