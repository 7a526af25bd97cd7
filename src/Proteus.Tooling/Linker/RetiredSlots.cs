using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>
/// A kept class or interface still has the abstract methods that releases have removed from it. The CLR
/// wants a fresh class to implement them, though nothing calls them.
/// </summary>
internal sealed class RetiredSlots(Shapes shapes, Homes homes)
{
    public void Fill(TypeDefinition model, TypeDefinition type, Binder binder)
    {
        var hierarchy = shapes.Matching.NewHierarchy;
        foreach (
            var (ancestor, instance) in model.IsAbstract
                ? []
                : hierarchy.Supertypes(model).Where(a => World.Of(a.Type) != null && shapes.IsKept(a.Type))
        )
        {
            var current = ancestor.Methods.Select(homes.Find).ToHashSet();
            foreach (var slot in homes.Of(ancestor).Methods.Where(m => m.IsAbstract && !current.Contains(m)))
            {
                var owner = binder.Type(instance);
                var stub = new MethodDefinition(
                    $"<Retired>{slot.Name}{type.Methods.Count}",
                    MethodAttributes.Private
                        | MethodAttributes.HideBySig
                        | (
                            slot.IsStatic
                                ? MethodAttributes.Static
                                : MethodAttributes.Virtual | MethodAttributes.NewSlot | MethodAttributes.Final
                        ),
                    type.Module.TypeSystem.Void
                );
                type.Methods.Add(stub);
                Binder.CopyGenericParameters(slot, stub);
                Types.CopySignature(slot, stub, t => binder.Loaded(t).In(owner));
                stub.Overrides.Add(binder.Loaded(slot, owner.Arguments()));
                stub.Emit(OpCodes.Ldnull);
                stub.Emit(OpCodes.Throw);
            }
        }
    }
}
