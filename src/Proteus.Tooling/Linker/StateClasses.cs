using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>Declares the classes that hold a kept type's added fields.</summary>
internal sealed class StateClasses(UpdatePlan plan, Homes homes, Func<TypeDefinition, PatchBuilder> patchFor)
{
    public Dictionary<ExtensionPlan, TypeDefinition> Extensions { get; } = [];

    public Dictionary<HolderPlan, TypeDefinition> Holders { get; } = [];

    public void Declare()
    {
        foreach (var extension in plan.Extensions)
        {
            var patch = patchFor(extension.Owner);
            var parent = patch.Binder.Loaded(
                new RuntimeCalls(patch.Module) is var runtime && homes.SlotOf(extension.Owner) != null
                    ? runtime.ListedExtensionType
                    : runtime.ExtensionType
            );
            Extensions[extension] = Fill(
                patch,
                patch.NestedClass(extension.Owner, "<Fields>", TypeAttributes.Sealed | TypeAttributes.BeforeFieldInit, parent),
                extension.Fields
            );
        }

        foreach (var holder in plan.Holders)
        {
            // Not beforefieldinit: its constructor must run exactly at the first use, after the owner's.
            var patch = patchFor(holder.Owner);
            Holders[holder] = Fill(
                patch,
                patch.NestedClass(
                    holder.Owner,
                    "<Statics>",
                    TypeAttributes.Abstract | TypeAttributes.Sealed,
                    patch.Module.TypeSystem.Object
                ),
                holder.Fields
            );
        }
    }

    /// <summary>Once the initializers have homes.</summary>
    public void Connect()
    {
        foreach (var (extension, type) in Extensions.Where(e => e.Key.Initialize != null))
        {
            var binder = patchFor(extension.Owner).Binder;
            var method = Add(type, "Initialize", MethodAttributes.Family | MethodAttributes.Virtual);
            method.Parameters.Add(new ParameterDefinition(type.Module.TypeSystem.Object));
            method.Emit(OpCodes.Ldarg_1);
            method.Emit(OpCodes.Castclass, binder.Type(extension.Owner.Self()));
            method.Emit(OpCodes.Call, binder.Method(extension.Initialize!.On(extension.Owner.Self())));
            method.Emit(OpCodes.Ret);
        }

        foreach (var (field, carry) in plan.PerThread)
        {
            DefineCarryOnce(field, carry);
        }

        foreach (
            var (holder, type) in Holders.Where(h => h.Key.Initialize != null || (h.Key.Anchor != null && !Names.IsGenerated(h.Key.Owner)))
        )
        {
            var binder = patchFor(holder.Owner).Binder;
            var method = Add(
                type,
                ".cctor",
                MethodAttributes.Private | MethodAttributes.Static | MethodAttributes.SpecialName | MethodAttributes.RTSpecialName
            );
            var end = Synthetic.New(OpCodes.Ret);
            if (holder.Anchor != null)
            {
                method.Emit(OpCodes.Ldtoken, binder.Loaded(homes.Of(holder.Anchor).DeclaringType.Of(type.GenericParameters)));
                method.Emit(OpCodes.Ldc_I4, plan.Shapes.Baseline.NextUpdate);
                method.Emit(OpCodes.Call, binder.Method(new RuntimeCalls(type.Module).StaticsPredate));
                method.Emit(OpCodes.Brfalse, end);
            }

            if (holder.Initialize != null)
            {
                method.Emit(OpCodes.Call, binder.Method(holder.Initialize.On(holder.Owner.Self())));
            }

            method.Body.Instructions.Add(end);
        }
    }

    /// <summary>Only a thread can read its own value, so every use of the field calls this first.</summary>
    private void DefineCarryOnce(FieldDefinition field, MethodDefinition carry)
    {
        var (type, binder) = (homes.Of(field).DeclaringType, patchFor(field.DeclaringType).Binder);
        var flag = new FieldDefinition($"<Carried>{field.Name}", FieldAttributes.Static, type.Module.TypeSystem.Boolean);
        flag.CustomAttributes.Add(
            new CustomAttribute(
                binder.Method(Synthetic.CoreMethod(type.Module, "System.ThreadStaticAttribute", ".ctor", true, type.Module.TypeSystem.Void))
            )
        );
        type.Fields.Add(flag);
        var method = Add(type, Homes.CarrierPrefix + field.Name, MethodAttributes.Public | MethodAttributes.Static);
        var end = Synthetic.New(OpCodes.Ret);
        method.Emit(OpCodes.Ldsfld, flag.On(type.Self()));
        method.Emit(OpCodes.Brtrue, end);
        method.Emit(OpCodes.Ldc_I4_1);
        method.Emit(OpCodes.Stsfld, flag.On(type.Self()));
        method.Emit(OpCodes.Call, binder.Method(carry.On(field.DeclaringType.Self())));
        method.Body.Instructions.Add(end);
    }

    private static MethodDefinition Add(TypeDefinition type, string name, MethodAttributes attributes)
    {
        var method = new MethodDefinition(name, attributes | MethodAttributes.HideBySig, type.Module.TypeSystem.Void);
        type.Methods.Add(method);
        return method;
    }

    private TypeDefinition Fill(PatchBuilder patch, TypeDefinition type, IEnumerable<FieldDefinition> fields)
    {
        foreach (var field in fields)
        {
            homes.Place(field, new MemberCopier(patch.Binder, homes).Field(field, type, writable: !field.HasFieldRva()));
        }

        return type;
    }
}
