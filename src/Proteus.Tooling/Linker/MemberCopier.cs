namespace Proteus.Tooling.Linker;

/// <summary>Copies declarations into a patch module. Bodies are <see cref="BodyLinker"/>'s.</summary>
internal sealed class MemberCopier(Binder binder, Homes homes)
{
    private readonly ModuleDefinition module = binder.Module;

    public FieldDefinition Field(FieldDefinition model, TypeDefinition into, bool writable)
    {
        var field = new FieldDefinition(
            model.Name,
            model.Attributes & ~(writable ? FieldAttributes.InitOnly : 0),
            binder.Type(model.FieldType)
        );
        into.Fields.Add(field);
        if (model.HasFieldRva())
        {
            field.InitialValue = model.InitialValue;
        }

        if (model.HasLayoutInfo && !writable)
        {
            field.Offset = model.Offset;
        }

        CopyValueInfo(model, field, model, field);
        return field;
    }

    public MethodDefinition Method(MethodDefinition model, TypeDefinition into)
    {
        var method = new MethodDefinition(model.Name, model.Attributes, module.TypeSystem.Void) { ImplAttributes = model.ImplAttributes };
        into.Methods.Add(method);
        Binder.CopyGenericParameters(model, method);
        binder.CopyConstraints(model, method);
        Types.CopySignature(model, method, binder.Type);
        foreach (var (from, to) in model.Parameters.Zip(method.Parameters))
        {
            to.Attributes = from.Attributes;
            CopyValueInfo(from, to, from, to);
        }

        method.MethodReturnType.MarshalInfo = model.MethodReturnType.HasMarshalInfo ? model.MethodReturnType.MarshalInfo : null;
        if (model.HasPInvokeInfo)
        {
            var library = module.ModuleReferences.FirstOrDefault(r => r.Name == model.PInvokeInfo.Module.Name);
            if (library == null)
            {
                module.ModuleReferences.Add(library = new ModuleReference(model.PInvokeInfo.Module.Name));
            }

            method.PInvokeInfo = new PInvokeInfo(model.PInvokeInfo.Attributes, model.PInvokeInfo.EntryPoint, library);
        }

        return method;
    }

    /// <summary>A static method that takes what the model takes, after its <c>this</c>.</summary>
    public MethodDefinition Twin(MethodDefinition model, TypeDefinition into)
    {
        var twin = Method(model, into);
        twin.Attributes =
            MethodAttributes.Public
            | MethodAttributes.Static
            | MethodAttributes.HideBySig
            | (model.Attributes & MethodAttributes.PInvokeImpl);
        twin.IsSynchronized = false;
        twin.HasThis = false;
        twin.Name = model.IsConstructor ? model.Name[1..] : model.Name;
        if (model.HasThis)
        {
            var self = binder.Type(model.DeclaringType.Self());
            twin.Parameters.Insert(
                0,
                new ParameterDefinition("this", 0, model.DeclaringType.IsValueType ? new ByReferenceType(self) : self)
            );
        }

        // An explicit implementation and a method that takes its own class can meet, once `this` is a parameter.
        while (
            into.Methods.Any(m =>
                m != twin
                && m.Name == twin.Name
                && m.GenericParameters.Count == twin.GenericParameters.Count
                && CodeComparer.SameSignature(m, twin, CodeComparer.SameByName)
            )
        )
        {
            twin.Name += "'";
        }

        return twin;
    }

    public void Header(TypeDefinition model, TypeDefinition type)
    {
        type.BaseType = model.BaseType == null ? null : binder.Type(model.BaseType);
        model.Interfaces.ToList().ForEach(i => type.Interfaces.Add(new InterfaceImplementation(binder.Type(i.InterfaceType))));
        if (model.HasLayoutInfo)
        {
            (type.ClassSize, type.PackingSize) = (model.ClassSize, model.PackingSize);
        }
    }

    /// <summary>What refers to other members, once they all have homes.</summary>
    public void Details(TypeDefinition model, TypeDefinition type)
    {
        MethodDefinition? Own(MethodDefinition? method) =>
            method != null && homes.Find(method) is MethodDefinition home && home.DeclaringType == type ? home : null;

        Attributes(model, type);
        foreach (var method in model.Methods.Where(m => m.HasOverrides && Own(m) != null))
        {
            method.Overrides.ToList().ForEach(o => Own(method)!.Overrides.Add(binder.Method(o)));
        }

        foreach (var from in model.Properties)
        {
            var property = new PropertyDefinition(from.Name, from.Attributes, binder.Type(from.PropertyType))
            {
                GetMethod = Own(from.GetMethod),
                SetMethod = Own(from.SetMethod),
                HasThis = from.HasThis,
            };
            type.Properties.Add(property);
            Attributes(from, property);
        }

        foreach (var from in model.Events)
        {
            var copy = new EventDefinition(from.Name, from.Attributes, binder.Type(from.EventType))
            {
                AddMethod = Own(from.AddMethod),
                RemoveMethod = Own(from.RemoveMethod),
                InvokeMethod = Own(from.InvokeMethod),
            };
            type.Events.Add(copy);
            Attributes(from, copy);
        }
    }

    public void Attributes(ICustomAttributeProvider from, ICustomAttributeProvider to, Func<CustomAttribute, bool>? wanted = null)
    {
        foreach (var attribute in from.HasCustomAttributes ? from.CustomAttributes.Where(a => wanted?.Invoke(a) != false) : [])
        {
            if (Binder.WorldOf(attribute.Constructor)?.Find(attribute.Constructor) is { } own && homes.IsTwin(own))
            {
                // The compiler's own attributes are no loss. Reflection could not construct any other.
                _ = own.DeclaringType.Namespace.StartsWith("System.", StringComparison.Ordinal)
                    ? 0
                    : throw new ProteusException(
                        Diagnostic.At(
                            Problem.UnsupportedChange,
                            own,
                            "An attribute uses a constructor that was added to an existing attribute class."
                        )
                    );
                continue;
            }

            to.CustomAttributes.Add(Attribute(attribute));
        }

        if (from is MethodDefinition model && to is MethodDefinition method)
        {
            Attributes(model.MethodReturnType, method.MethodReturnType);
            model.Parameters.Zip(method.Parameters.TakeLast(model.Parameters.Count)).ToList().ForEach(p => Attributes(p.First, p.Second));
        }
    }

    private CustomAttribute Attribute(CustomAttribute model)
    {
        CustomAttributeArgument Argument(CustomAttributeArgument argument) =>
            new(
                binder.Type(argument.Type),
                argument.Value switch
                {
                    TypeReference type => binder.Type(type),
                    CustomAttributeArgument boxed => Argument(boxed),
                    CustomAttributeArgument[] items => Array.ConvertAll(items, Argument),
                    var value => value,
                }
            );

        // Asking for the arguments is what decodes them.
        var arguments = model.ConstructorArguments;
        if (!model.IsResolved)
        {
            return new CustomAttribute(binder.Method(model.Constructor), model.GetBlob());
        }

        var attribute = new CustomAttribute(binder.Method(model.Constructor));
        arguments.ToList().ForEach(a => attribute.ConstructorArguments.Add(Argument(a)));
        model.Fields.ToList().ForEach(a => attribute.Fields.Add(new CustomAttributeNamedArgument(a.Name, Argument(a.Argument))));
        model.Properties.ToList().ForEach(a => attribute.Properties.Add(new CustomAttributeNamedArgument(a.Name, Argument(a.Argument))));
        return attribute;
    }

    private static void CopyValueInfo(
        IConstantProvider from,
        IConstantProvider to,
        IMarshalInfoProvider marshalled,
        IMarshalInfoProvider marshalling
    )
    {
        if (from.HasConstant)
        {
            to.Constant = from.Constant;
        }

        if (marshalled.HasMarshalInfo)
        {
            marshalling.MarshalInfo = marshalled.MarshalInfo;
        }
    }
}
