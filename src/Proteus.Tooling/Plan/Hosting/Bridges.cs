namespace Proteus.Tooling.Plan.Hosting;

/// <summary>
/// Makes classes whose real methods stand in for ones that reflection cannot see as they are: an added or
/// changed handler, hub method or constructor of a kept class. Each has its model's names and attributes.
/// </summary>
internal sealed class Bridges(UpdatePlan plan)
{
    /// <returns>Null if the router can be given the handler itself.</returns>
    public (MethodDefinition Constructor, MethodDefinition Method)? ForHandler(MethodReference reference)
    {
        if (plan.Shapes.Matching.New.Find(reference) is not { } handler || WebTypes.IsSeenAsItIs(handler, plan.Shapes))
        {
            return null;
        }

        if (reference is GenericInstanceMethod || handler.DeclaringType.HasGenericParameters || handler.DeclaringType.IsValueType)
        {
            throw new ProteusException(
                Diagnostic.At(
                    Problem.HostCannotFollow,
                    handler,
                    "It is a new or changed handler in generic code, which the router could not be shown."
                )
            );
        }

        var (type, constructor, target) = Wrapper(
            handler.IsStatic ? handler.Module.TypeSystem.Object : handler.DeclaringType,
            handler.Module
        );
        return (constructor, Forward(type, target, new Slot(handler, handler.DeclaringType)));
    }

    public TypeDefinition ForHub(TypeDefinition hub)
    {
        var (type, _, target) = Wrapper(hub, hub.Module);
        WebTypes.Actions(hub, plan.Shapes.Matching.NewHierarchy).ForEach(action => Forward(type, target, action));
        return type;
    }

    public TypeDefinition ForConstructors(TypeDefinition service)
    {
        var type = Declare(service.Module);
        foreach (var constructor in service.Constructors().Where(c => c.IsPublic))
        {
            var method = Copy(new Slot(constructor, service), type, "Create");
            (method.IsStatic, method.HasThis, method.ReturnType) = (true, false, service);
            method.Parameters.ToList().ForEach(p => method.Emit(OpCodes.Ldarg, p));
            method.Emit(OpCodes.Newobj, constructor);
            method.Emit(OpCodes.Ret);
        }

        return type;
    }

    private static MethodDefinition Copy(Slot model, TypeDefinition into, string name)
    {
        var method = Synthetic.Like(model.Method, into, name, model.Owner);
        (method.DeclaringType, method.IsStatic, method.HasThis) = (null, false, true);
        into.Methods.Add(method);
        model
            .Method.CustomAttributes.Where(a =>
                !a.AttributeType.Name.EndsWith("StateMachineAttribute", StringComparison.Ordinal)
                && a.AttributeType.Name != "NullableContextAttribute"
            )
            .Concat(WebTypes.NullableContextOf(model.Method) is { } context ? [context] : [])
            .ToList()
            .ForEach(method.CustomAttributes.Add);
        foreach (var (from, to) in model.Method.Parameters.Zip(method.Parameters))
        {
            to.Attributes = from.Attributes;
            from.CustomAttributes.ToList().ForEach(to.CustomAttributes.Add);
            if (from.HasConstant)
            {
                to.Constant = from.Constant;
            }
        }

        return method;
    }

    private MethodDefinition Forward(TypeDefinition type, FieldDefinition target, Slot model)
    {
        var method = Copy(model, type, model.Method.Name);

        // An override has the attributes of what it overrides too.
        plan.Shapes.Matching.NewHierarchy.Overridden(model.Method)
            .SelectMany(o => o.Method.CustomAttributes)
            .Where(a => HostCalls.IsHostType(a.AttributeType))
            .ToList()
            .ForEach(method.CustomAttributes.Add);
        if (model.Method.HasThis)
        {
            method.Emit(OpCodes.Ldarg_0);
            method.Emit(OpCodes.Ldfld, target);
        }

        method.Parameters.ToList().ForEach(p => method.Emit(OpCodes.Ldarg, p));
        method.Emit(model.Method.IsVirtual ? OpCodes.Callvirt : OpCodes.Call, model.Method.On(model.Owner));
        method.Emit(OpCodes.Ret);
        return method;
    }

    /// <summary>A class that acts as part of the module without being listed in it.</summary>
    private TypeDefinition Declare(ModuleDefinition module)
    {
        var type = new TypeDefinition(
            "",
            $"<Bridge>{plan.AddedTypes.Count}",
            TypeAttributes.NestedPublic | TypeAttributes.Sealed,
            module.TypeSystem.Object
        )
        {
            DeclaringType = module.Types[0],
        };
        plan.AddedTypes.Add(type);
        return type;
    }

    private (TypeDefinition Type, MethodDefinition Constructor, FieldDefinition Target) Wrapper(
        TypeReference wrapped,
        ModuleDefinition module
    )
    {
        var (type, target) = (Declare(module), new FieldDefinition("target", FieldAttributes.Private, wrapped));
        type.Fields.Add(target);
        var constructor = Synthetic.Method(type, ".ctor", isStatic: false, null, wrapped);
        (constructor.DeclaringType, constructor.IsSpecialName, constructor.IsRuntimeSpecialName) = (null, true, true);
        type.Methods.Add(constructor);
        constructor.Emit(OpCodes.Ldarg_0);
        constructor.Emit(OpCodes.Ldarg_1);
        constructor.Emit(OpCodes.Stfld, target);
        constructor.Emit(OpCodes.Ret);
        return (type, constructor, target);
    }
}
