using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Transformers;

/// <summary>Writes one assembly's declarations as <see cref="ReleaseViews"/> describes them.</summary>
/// <param name="opened">The assemblies that have an <c>Old.</c> view.</param>
internal sealed class ViewWriter(
    ModuleDefinition source,
    Matching matching,
    IReadOnlySet<TypeDefinition> changed,
    IReadOnlySet<string> opened
)
{
    private readonly bool isOld = World.Of(source.Types[0]) == matching.Old;
    private readonly Dictionary<TypeDefinition, TypeDefinition> copies = [];
    private ModuleDefinition view = null!;
    private GenericParameters parameters = null!;

    public byte[] Write()
    {
        var name = source.Assembly.Name;
        view = AssemblyDefinition
            .CreateAssembly(
                isOld
                    ? new AssemblyNameDefinition($"{ReleaseViews.Prefix}.{name.Name}", new Version())
                    : new AssemblyNameDefinition(name.Name, name.Version) { PublicKey = name.PublicKey },
                source.Name,
                new ModuleParameters { Kind = ModuleKind.Dll, AssemblyResolver = source.AssemblyResolver }
            )
            .MainModule;
        view.AssemblyReferences.Add(
            new AssemblyNameReference("System.Runtime", new Version(10, 0, 0, 0))
            {
                PublicKeyToken = Convert.FromHexString("b03f5f7f11d50a3a"),
            }
        );
        parameters = new GenericParameters(view);
        source.Types.Skip(1).ToList().ForEach(t => Declare(t, view.Types));
        copies.ToList().ForEach(c => Fill(c.Key, c.Value));
        var stream = new MemoryStream();
        view.Write(stream);
        return stream.ToArray();
    }

    private static string OldNamespace(TypeReference type) => type.IsNested ? "" : $"{ReleaseViews.Prefix}.{type.Namespace}".TrimEnd('.');

    private void Declare(TypeDefinition type, Mono.Collections.Generic.Collection<TypeDefinition> into)
    {
        // A polyfill would clash with the framework's own type once it is public.
        var isHidden =
            !type.IsPublic
                && !type.IsNested
                && type.Namespace.Split('.')[0] is "System" or "Microsoft"
                && type.BaseType?.Name == "Attribute"
            || (!type.IsPublic && type.Namespace.StartsWith("System", StringComparison.Ordinal));
        var visibility =
            isHidden ? type.Attributes & TypeAttributes.VisibilityMask
            : type.IsNested ? TypeAttributes.NestedPublic
            : TypeAttributes.Public;
        var copy = copies[type] = new TypeDefinition(
            isOld ? OldNamespace(type) : type.Namespace,
            type.Name,
            (type.Attributes & ~TypeAttributes.VisibilityMask & ~TypeAttributes.LayoutMask) | visibility
        );
        type.GenericParameters.ToList()
            .ForEach(p => copy.GenericParameters.Add(new GenericParameter(p.Name, copy) { Attributes = p.Attributes }));
        into.Add(copy);
        type.NestedTypes.ToList().ForEach(t => Declare(t, copy.NestedTypes));
    }

    private void Fill(TypeDefinition type, TypeDefinition copy)
    {
        copy.BaseType = type.BaseType == null ? null : Map(type.BaseType, stayOld: true);
        type.Interfaces.Where(_ => !isOld).ToList().ForEach(i => copy.Interfaces.Add(new InterfaceImplementation(Map(i.InterfaceType))));
        if (Names.IsGenerated(type))
        {
            return;
        }

        var fields = type.Fields.Where(f => !Names.IsNumbered(f.Name)).DistinctBy(ReleaseViews.NameOf).ToList();
        foreach (var field in fields)
        {
            var attributes =
                (
                    field.Attributes
                    & (FieldAttributes.Static | FieldAttributes.Literal | FieldAttributes.SpecialName | FieldAttributes.RTSpecialName)
                ) | FieldAttributes.Public;
            copy.Fields.Add(new FieldDefinition(ReleaseViews.NameOf(field), attributes, Map(field.FieldType, stayOld: type.IsEnum)));
            if (field.HasConstant)
            {
                // Written by its own type, so that the writer need not look up an enum.
                (copy.Fields[^1].Constant, copy.Fields[^1].FieldType) = (field.Constant, type.IsEnum ? copy : copy.Fields[^1].FieldType);
            }
        }

        if (isOld && !type.IsDelegate())
        {
            AddConversions(type, copy);
            return;
        }

        var taken = fields.Select(ReleaseViews.NameOf).ToHashSet();
        var hidden = type.Properties.Where(p => taken.Contains(p.Name)).SelectMany(p => new[] { p.GetMethod, p.SetMethod }).ToHashSet();
        var methods = type
            .Methods.Where(m =>
                !hidden.Contains(m) && !m.Name.StartsWith('<') && !(m.HasOverrides && m.IsPrivate) && !m.IsAddOn && !m.IsRemoveOn
            )
            .ToDictionary(m => m, m => Copy(m, copy));
        foreach (var property in type.Properties.Where(p => methods.ContainsKey(p.GetMethod ?? p.SetMethod)))
        {
            MethodDefinition? Accessor(MethodDefinition? method) => method == null ? null : methods[method];
            copy.Properties.Add(
                new PropertyDefinition(property.Name, 0, Map(property.PropertyType))
                {
                    GetMethod = Accessor(property.GetMethod),
                    SetMethod = Accessor(property.SetMethod),
                    HasThis = property.HasThis,
                }
            );
        }

        CopyMarkers(type, copy);
    }

    private MethodDefinition Copy(MethodDefinition method, TypeDefinition into)
    {
        var copy = new MethodDefinition(
            method.Name,
            (method.Attributes & ~MethodAttributes.MemberAccessMask & ~MethodAttributes.PInvokeImpl) | MethodAttributes.Public,
            view.TypeSystem.Void
        );
        into.Methods.Add(copy);
        method
            .GenericParameters.ToList()
            .ForEach(p => copy.GenericParameters.Add(new GenericParameter(p.Name, copy) { Attributes = p.Attributes }));
        Types.CopySignature(method, copy, t => Map(t));
        foreach (var (from, to) in method.Parameters.Zip(copy.Parameters))
        {
            CopyMarkers(from, to);
            if (from.HasConstant && from.ParameterType.MetadataType is not (MetadataType.ValueType or MetadataType.GenericInstance))
            {
                (to.IsOptional, to.Constant) = (true, from.Constant);
            }
        }

        CopyMarkers(method, copy);
        return copy;
    }

    /// <summary>The attributes by which the compiler knows indexers, extension methods, params and ref structs.</summary>
    private void CopyMarkers(ICustomAttributeProvider from, ICustomAttributeProvider to)
    {
        foreach (
            var marker in from.CustomAttributes.Where(a =>
                a.AttributeType.Name is "DefaultMemberAttribute" or "ExtensionAttribute" or "ParamArrayAttribute" or "IsByRefLikeAttribute"
            )
        )
        {
            var constructor = Types.CopySignature(
                marker.Constructor,
                new MethodReference(".ctor", view.TypeSystem.Void, Map(marker.AttributeType)),
                t => Map(t)
            );
            to.CustomAttributes.Add(new CustomAttribute(constructor, marker.GetBlob()));
            if (marker.AttributeType.Name == "ExtensionAttribute" && !view.Assembly.HasCustomAttributes)
            {
                view.Assembly.CustomAttributes.Add(new CustomAttribute(constructor, marker.GetBlob()));
            }
        }
    }

    /// <summary>An old object can stand wherever its new self can, and an unchanged one the other way too.</summary>
    private void AddConversions(TypeDefinition type, TypeDefinition copy)
    {
        if (
            matching.NewOf(type) is not { } now
            || type.IsInterface
            || type.IsEnum
            || (type.IsAbstract && type.IsSealed)
            || now.IsInterface
            || now.GenericParameters.Count != type.GenericParameters.Count
        )
        {
            return;
        }

        var (before, after) = (copy.Self(), Map(now).Of(copy.GenericParameters));
        foreach (var (from, to) in changed.Contains(type) ? [(before, after)] : new[] { (before, after), (after, before) })
        {
            copy.Methods.Add(
                new MethodDefinition("op_Implicit", MethodAttributes.Public | MethodAttributes.Static | MethodAttributes.SpecialName, to)
                {
                    Parameters = { new ParameterDefinition(from) },
                }
            );
        }
    }

    /// <param name="stayOld">A base class must be the old one, or its fields would be the new release's.</param>
    private TypeReference Map(TypeReference type, bool stayOld = false) =>
        type.Rebuild(t =>
        {
            if (t is GenericParameter || World.Of(t)?.Find(t) is not { } own)
            {
                return t is GenericParameter parameter ? parameters.For(parameter)
                    : t.IsPrimitive || t.MetadataType is MetadataType.String or MetadataType.Object or MetadataType.Void
                        ? view.ImportReference(t)
                    : Reference(t, false);
            }

            var isOldType = World.Of(own) == matching.Old && opened.Contains(own.AssemblyName());
            return isOldType && !changed.Contains(own) && !(stayOld && t == type.GetElementType()) && matching.NewOf(own) is { } now
                ? Reference(now, false)
                : copies.GetValueOrDefault(own) ?? Reference(own, isOldType);
        });

    private TypeReference Reference(TypeReference type, bool asOld)
    {
        var scope = type.Scope is ModuleDefinition module ? module.Assembly.Name : (AssemblyNameReference)type.Scope;
        var name = asOld ? $"{ReleaseViews.Prefix}.{scope.Name}" : scope.Name;
        if (view.AssemblyReferences.FirstOrDefault(r => r.Name == name) is not { } assembly)
        {
            view.AssemblyReferences.Add(
                assembly = new AssemblyNameReference(name, asOld ? new Version() : scope.Version)
                {
                    PublicKeyToken = asOld ? [] : scope.PublicKeyToken,
                }
            );
        }

        return new TypeReference(asOld ? OldNamespace(type) : type.Namespace, type.Name, view, assembly, type.IsValueType)
        {
            DeclaringType = type.IsNested ? Reference(type.DeclaringType, asOld) : null,
        };
    }
}
