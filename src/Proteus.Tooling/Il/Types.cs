namespace Proteus.Tooling.Il;

/// <summary>Takes type references apart and builds new ones.</summary>
internal static class Types
{
    public static bool IsVoid(this TypeReference type) => type.Unmodified().MetadataType == MetadataType.Void;

    public static TypeReference Unmodified(this TypeReference type) =>
        type is IModifierType modified ? modified.ElementType.Unmodified() : type;

    public static bool IsDelegate(this TypeDefinition type) => type.BaseType?.FullName == "System.MulticastDelegate";

    public static bool Has(this ICustomAttributeProvider member, string attribute) =>
        member.HasCustomAttributes && member.CustomAttributes.Any(a => a.AttributeType.Name == attribute);

    public static bool HasFieldRva(this FieldDefinition field) => field.Attributes.HasFlag(FieldAttributes.HasFieldRVA);

    /// <summary>Without the slot that the update compiler adds, which is no part of the program's state.</summary>
    public static IEnumerable<FieldDefinition> InstanceFields(this TypeDefinition type) =>
        type.Fields.Where(f => !f.IsStatic && f.Name != Runtime.State.Extension.SlotName);

    /// <summary>A class of a patch whose fields may be waiting for a transformer.</summary>
    public static bool IsDeferring(this TypeDefinition type) => type.Fields is [.., { Name: Runtime.State.Deferred.SlotName }];

    public static MethodDefinition? StaticConstructor(this TypeDefinition type) =>
        type.Methods.FirstOrDefault(m => m.IsConstructor && m.IsStatic);

    public static IEnumerable<MethodDefinition> Constructors(this TypeDefinition type) =>
        type.Methods.Where(m => m.IsConstructor && !m.IsStatic);

    public static IEnumerable<TypeReference> SignatureTypes(this IMethodSignature method) =>
        method.Parameters.Select(p => p.ParameterType).Prepend(method.ReturnType);

    public static string AssemblyName(this IMemberDefinition member) => ((MemberReference)member).Module.Assembly.Name.Name;

    public static MemberId Id(this IMemberDefinition member) => new(member.AssemblyName(), member.MetadataToken.ToInt32());

    public static string ScopeName(this TypeReference type) =>
        type.Scope is ModuleDefinition module ? module.Assembly.Name.Name : type.Scope?.Name ?? "";

    /// <summary>Whether the type, or any type that it is built from, passes the test.</summary>
    public static bool Any(this TypeReference type, Func<TypeReference, bool> test) =>
        test(type)
        || type switch
        {
            GenericInstanceType instance => instance.ElementType.Any(test) || instance.GenericArguments.Any(a => a.Any(test)),
            FunctionPointerType pointer => pointer.SignatureTypes().Any(t => t.Any(test)),
            TypeSpecification wrapper => wrapper.ElementType.Any(test),
            _ => false,
        };

    /// <summary>The named types that the type is built from.</summary>
    public static List<TypeReference> Parts(this TypeReference type)
    {
        var parts = new List<TypeReference>();
        type.Any(t =>
        {
            if (t is not (TypeSpecification or GenericParameter))
            {
                parts.Add(t);
            }

            return false;
        });
        return parts;
    }

    /// <summary>Builds the same shape over other named types and generic parameters.</summary>
    public static TypeReference Rebuild(this TypeReference type, Func<TypeReference, TypeReference> leaf)
    {
        switch (type)
        {
            case GenericInstanceType instance:
                return instance.ElementType.Rebuild(leaf).Of(instance.GenericArguments.Select(a => a.Rebuild(leaf)));
            case ArrayType array:
                var result = new ArrayType(array.ElementType.Rebuild(leaf));
                if (!array.IsVector)
                {
                    result.Dimensions.Clear();
                    array.Dimensions.ToList().ForEach(result.Dimensions.Add);
                }

                return result;
            case FunctionPointerType pointer:
                return CopySignature(pointer, new FunctionPointerType(), t => t.Rebuild(leaf));
            default:
                return type switch
                {
                    ByReferenceType reference => new ByReferenceType(reference.ElementType.Rebuild(leaf)),
                    PointerType pointer => new PointerType(pointer.ElementType.Rebuild(leaf)),
                    PinnedType pinned => new PinnedType(pinned.ElementType.Rebuild(leaf)),
                    SentinelType sentinel => new SentinelType(sentinel.ElementType.Rebuild(leaf)),
                    RequiredModifierType modified => new RequiredModifierType(
                        modified.ModifierType.Rebuild(leaf),
                        modified.ElementType.Rebuild(leaf)
                    ),
                    OptionalModifierType modified => new OptionalModifierType(
                        modified.ModifierType.Rebuild(leaf),
                        modified.ElementType.Rebuild(leaf)
                    ),
                    _ => leaf(type),
                };
        }
    }

    public static T CopySignature<T>(IMethodSignature from, T to, Func<TypeReference, TypeReference> map)
        where T : IMethodSignature
    {
        (to.HasThis, to.ExplicitThis, to.CallingConvention, to.ReturnType) = (
            from.HasThis,
            from.ExplicitThis,
            from.CallingConvention,
            map(from.ReturnType)
        );
        foreach (var parameter in from.Parameters)
        {
            to.Parameters.Add(
                new ParameterDefinition(
                    parameter.Name,
                    parameter.Attributes & (ParameterAttributes.In | ParameterAttributes.Out),
                    map(parameter.ParameterType)
                )
            );
        }

        return to;
    }

    /// <summary>The type with these arguments, or itself if there are none.</summary>
    public static TypeReference Of(this TypeReference type, IEnumerable<TypeReference> arguments)
    {
        var instance = new GenericInstanceType(type);
        arguments.ToList().ForEach(instance.GenericArguments.Add);
        return instance.HasGenericArguments ? instance : type;
    }

    public static MethodReference Of(this MethodReference method, IEnumerable<TypeReference> arguments)
    {
        var instance = new GenericInstanceMethod(method);
        arguments.ToList().ForEach(instance.GenericArguments.Add);
        return instance.HasGenericArguments ? instance : method;
    }

    /// <summary>The type as its own code names it.</summary>
    public static TypeReference Self(this TypeDefinition type) => type.Of(type.GenericParameters);

    public static IList<TypeReference> Arguments(this TypeReference type) => (type as GenericInstanceType)?.GenericArguments ?? [];

    /// <summary>Puts an instantiation's arguments in place of its type's parameters.</summary>
    public static TypeReference In(this TypeReference type, TypeReference owner) =>
        owner is not GenericInstanceType instance || !type.ContainsGenericParameter
            ? type
            : type.Rebuild(t =>
                t is GenericParameter { Type: GenericParameterType.Type } p && p.Position < instance.GenericArguments.Count
                    ? instance.GenericArguments[p.Position]
                    : t
            );

    /// <summary>Puts a call's type and method arguments in place of the callee's parameters.</summary>
    public static TypeReference In(this TypeReference type, MethodReference call) =>
        type.Rebuild(t =>
            t is GenericParameter p
                ? (
                    p.Type == GenericParameterType.Method
                        ? (call as GenericInstanceMethod)?.GenericArguments
                        : call.DeclaringType.Arguments()
                )?.ElementAtOrDefault(p.Position) ?? t
                : t
        );

    public static MethodReference On(this MethodDefinition method, TypeReference owner)
    {
        if (owner is not GenericInstanceType)
        {
            return method;
        }

        var reference = CopySignature(method, new MethodReference(method.Name, method.ReturnType, owner), t => t);
        method.GenericParameters.ToList().ForEach(p => reference.GenericParameters.Add(new GenericParameter(p.Name, reference)));
        Synthetic.Bind(reference, method);
        return reference;
    }

    public static FieldReference On(this FieldDefinition field, TypeReference owner)
    {
        var reference = owner is GenericInstanceType ? new FieldReference(field.Name, field.FieldType, owner) : field;
        Synthetic.Bind(reference, field);
        return reference;
    }
}
