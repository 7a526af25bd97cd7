namespace Proteus.Tooling.Linker;

/// <summary>Turns a release's references into one patch module's references to their homes.</summary>
internal sealed class Binder(ModuleDefinition module, Homes homes, Func<World, Hierarchy> hierarchyOf)
{
    private readonly Dictionary<string, AssemblyNameReference> assemblies = [];
    private readonly Dictionary<TypeReference, TypeReference> types = [];
    private readonly GenericParameters parameters = new(module);

    public ModuleDefinition Module => module;

    /// <summary>The assemblies whose non-public members the module may use.</summary>
    public HashSet<string> Accessed { get; } = ["System.Private.CoreLib"];

    public TypeReference Type(TypeReference type) =>
        type.Rebuild(t => t is GenericParameter p ? parameters.For(p) : Named(World.Of(t)?.Find(t) is { } own ? homes.Of(own) : t));

    /// <summary>A type that is already in the process's terms.</summary>
    public TypeReference Loaded(TypeReference type) => type.Rebuild(t => t is GenericParameter p ? parameters.For(p) : Named(t));

    public MethodReference Method(MethodReference method)
    {
        var arguments = (method as GenericInstanceMethod)?.GenericArguments.Select(Type) ?? [];
        var element = method.GetElementMethod();
        if (WorldOf(element)?.Find(element) is not { } own)
        {
            return Reference(element, Type(element.DeclaringType), Type).Of(arguments);
        }

        return Loaded(homes.Of(own), OwnerArguments(element, own.DeclaringType)).Of(arguments);
    }

    /// <param name="typeArguments">Already bound.</param>
    public MethodReference Loaded(MethodDefinition home, IEnumerable<TypeReference> typeArguments) =>
        home.Module == module && !home.DeclaringType.HasGenericParameters
            ? home
            : Reference(home, Named(home.DeclaringType).Of(typeArguments), Loaded);

    public FieldReference Field(FieldReference field)
    {
        if (WorldOf(field)?.Find(field) is not { } own)
        {
            return new FieldReference(field.Name, Type(field.FieldType), Type(field.DeclaringType));
        }

        var home = homes.Of(own);
        return home.Module == module && !home.DeclaringType.HasGenericParameters
            ? home
            : new FieldReference(home.Name, Loaded(home.FieldType), Named(home.DeclaringType).Of(OwnerArguments(field, own.DeclaringType)));
    }

    public static World? WorldOf(MemberReference member) =>
        World.Of(Synthetic.TargetOf(member) as MemberReference ?? member.DeclaringType.GetElementType());

    public static void CopyGenericParameters(IGenericParameterProvider from, IGenericParameterProvider to, bool keepVariance = false)
    {
        foreach (var parameter in from.GenericParameters)
        {
            var mask = keepVariance ? 0 : GenericParameterAttributes.VarianceMask;
            to.GenericParameters.Add(new GenericParameter(parameter.Name, to) { Attributes = parameter.Attributes & ~mask });
        }
    }

    /// <summary>Apart from the parameters themselves, since a constraint can name a type that is not declared yet.</summary>
    public void CopyConstraints(IGenericParameterProvider from, IGenericParameterProvider to)
    {
        foreach (var (model, parameter) in from.GenericParameters.Zip(to.GenericParameters))
        {
            model.Constraints.ToList().ForEach(c => parameter.Constraints.Add(new GenericParameterConstraint(Type(c.ConstraintType))));
        }
    }

    private IEnumerable<TypeReference> OwnerArguments(MemberReference member, TypeDefinition declaring) =>
        !declaring.HasGenericParameters ? [] : hierarchyOf(World.Of(declaring)!).OwnerOf(member, declaring).Arguments().Select(Type);

    private static MethodReference Reference(MethodReference model, TypeReference owner, Func<TypeReference, TypeReference> map)
    {
        var reference = Types.CopySignature(model, new MethodReference(model.Name, model.ReturnType, owner), map);
        model.GenericParameters.ToList().ForEach(p => reference.GenericParameters.Add(new GenericParameter(p.Name, reference)));
        return reference;
    }

    private TypeReference Named(TypeReference type)
    {
        if (!types.TryGetValue(type, out var named))
        {
            named = types[type] = Primitive(type) ?? (type is TypeDefinition && type.Module == module ? type : Foreign(type));
        }

        return named;
    }

    private TypeReference Foreign(TypeReference type)
    {
        var scope = type.Scope is ModuleDefinition owner ? owner.Assembly.Name : (AssemblyNameReference)type.Scope;
        if (scope.Name == module.Assembly.Name.Name)
        {
            return module.GetType(type.FullName);
        }

        if (!assemblies.TryGetValue(scope.Name, out var assembly))
        {
            assembly = assemblies[scope.Name] = module.AssemblyReferences.FirstOrDefault(r => r.Name == scope.Name)
                ?? new AssemblyNameReference(scope.Name, scope.Version) { PublicKeyToken = scope.PublicKeyToken };
            if (!module.AssemblyReferences.Contains(assembly))
            {
                module.AssemblyReferences.Add(assembly);
            }

            Accessed.Add(scope.Name);
        }

        // A facade only forwards, and access is checked against the assembly that has the type.
        if (type is not TypeDefinition && World.Of(type)?.Resolve<TypeDefinition>(type) is { } definition)
        {
            Accessed.Add(definition.AssemblyName());
        }

        return new TypeReference(type.Namespace, type.Name, module, assembly, type.IsValueType)
        {
            DeclaringType = type.IsNested ? Named(type.DeclaringType) : null,
        };
    }

    // A signature has its own codes for these, and the CLR does not take a type token in their place.
    private TypeReference? Primitive(TypeReference type) =>
        type.Namespace != "System" || (type is TypeDefinition && World.Of(type) != null)
            ? null
            : type.Name switch
            {
                "Void" => module.TypeSystem.Void,
                "Object" => module.TypeSystem.Object,
                "String" => module.TypeSystem.String,
                "Boolean" => module.TypeSystem.Boolean,
                "Char" => module.TypeSystem.Char,
                "SByte" => module.TypeSystem.SByte,
                "Byte" => module.TypeSystem.Byte,
                "Int16" => module.TypeSystem.Int16,
                "UInt16" => module.TypeSystem.UInt16,
                "Int32" => module.TypeSystem.Int32,
                "UInt32" => module.TypeSystem.UInt32,
                "Int64" => module.TypeSystem.Int64,
                "UInt64" => module.TypeSystem.UInt64,
                "Single" => module.TypeSystem.Single,
                "Double" => module.TypeSystem.Double,
                "IntPtr" => module.TypeSystem.IntPtr,
                "UIntPtr" => module.TypeSystem.UIntPtr,
                "TypedReference" => module.TypeSystem.TypedReference,
                _ => null,
            };
}
