using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>
/// The patch module for one of the release's assemblies. A fresh type is copied whole. A kept type gets a
/// static <em>companion</em> of the same name, so that stack traces read as the source does.
/// </summary>
internal sealed class PatchBuilder
{
    private const TypeAttributes StaticClass = TypeAttributes.Abstract | TypeAttributes.Sealed | TypeAttributes.BeforeFieldInit;

    private readonly Dictionary<TypeDefinition, TypeDefinition> containers = [];
    private readonly List<(TypeDefinition Model, TypeDefinition Class)> classes = [];
    private readonly Dictionary<string, Document> documents = [];
    private readonly Shapes shapes;

    /// <param name="takesName">An added assembly goes by its own name, where the process has not used it.</param>
    public PatchBuilder(ModuleDefinition source, string name, bool takesName, Shapes shapes, Homes homes)
    {
        (Source, this.shapes) = (source, shapes);
        var identity = new AssemblyNameDefinition(name, source.Assembly.Name.Version)
        {
            PublicKey = takesName ? source.Assembly.Name.PublicKey : [],
        };
        Module = AssemblyDefinition
            .CreateAssembly(
                identity,
                $"{name}.dll",
                new ModuleParameters { Kind = ModuleKind.Dll, AssemblyResolver = new Resolver(this, shapes.Baseline.Loaded) }
            )
            .MainModule;
        Module.AssemblyReferences.Add(
            new AssemblyNameReference("System.Runtime", new Version(10, 0, 0, 0))
            {
                PublicKeyToken = Convert.FromHexString("b03f5f7f11d50a3a"),
            }
        );
        Binder = new Binder(Module, homes, world =>
            world == shapes.Matching.Old ? shapes.Matching.OldHierarchy : shapes.Matching.NewHierarchy
        );
    }

    public ModuleDefinition Source { get; }

    public ModuleDefinition Module { get; }

    public Binder Binder { get; }

    /// <summary>The update's other modules.</summary>
    public IEnumerable<PatchBuilder> Siblings { get; init; } = [];

    /// <summary>The copy of a fresh type, or the companion of a kept or old one. Its header is filled in later.</summary>
    public TypeDefinition ContainerFor(TypeDefinition type)
    {
        if (containers.TryGetValue(type, out var container))
        {
            return container;
        }

        var isOld = World.Of(type) == shapes.Matching.Old;
        var isCopy = !isOld && !shapes.IsKept(type);
        if (type.Name == "<Module>" && isCopy)
        {
            return containers[type] = Module.Types[0];
        }

        // The redirects in the program's own modules get no exemption from access checks, so every container can be seen.
        var visibility = type.IsNested ? TypeAttributes.NestedPublic : TypeAttributes.Public;
        var hasRedirects =
            type.NestedTypes.Any(shapes.IsKept) || (type.StaticConstructor() is { } initializer && shapes.Continued(initializer) != null);
        var attributes =
            !isCopy ? StaticClass | visibility
            : hasRedirects ? (type.Attributes & ~TypeAttributes.VisibilityMask) | visibility
            : type.Attributes;
        var name =
            type.Name == "<Module>" ? "<Converters>"
            : isOld ? $"<Old>{type.Name}"
            : type.Name;
        container = containers[type] = new TypeDefinition(type.Namespace, name, attributes, isCopy ? null : Module.TypeSystem.Object);
        Binder.CopyGenericParameters(type, container, keepVariance: isCopy);
        (type.IsNested ? ContainerFor(type.DeclaringType).NestedTypes : Module.Types).Add(container);
        classes.Add((type, container));
        if (isCopy && type.BaseType != null)
        {
            // References to it must say whether it is a struct before its real base can be bound.
            container.BaseType = type.IsValueType ? Binder.Loaded(type.BaseType) : Module.TypeSystem.Object;
        }

        return container;
    }

    /// <summary>A class inside a type's container, with the type's own type parameters.</summary>
    public TypeDefinition NestedClass(TypeDefinition owner, string name, TypeAttributes attributes, TypeReference parent)
    {
        var nested = new TypeDefinition("", name, attributes | TypeAttributes.NestedPublic, parent);
        Binder.CopyGenericParameters(owner, nested);
        ContainerFor(owner).NestedTypes.Add(nested);
        classes.Add((owner, nested));
        return nested;
    }

    public Document DocumentFor(Document model) =>
        documents.TryGetValue(model.Url, out var document)
            ? document
            : documents[model.Url] = new Document(model.Url)
            {
                Language = model.Language,
                Hash = model.Hash,
                HashAlgorithm = model.HashAlgorithm,
            };

    public (byte[] Image, byte[] Symbols) Write(IEnumerable<string> programAssemblies)
    {
        classes.ForEach(c => Binder.CopyConstraints(c.Model, c.Class));
        IgnoreAccessChecks(Binder.Accessed.Union(programAssemblies));
        Constants.DropUnreadable(Module);
        var (image, symbols) = (new MemoryStream(), new MemoryStream());
        Module.Write(
            image,
            new WriterParameters
            {
                WriteSymbols = true,
                SymbolStream = symbols,
                SymbolWriterProvider = new PortablePdbWriterProvider(),
                DeterministicMvid = true,
                Timestamp = 0,
            }
        );
        return (image.ToArray(), symbols.ToArray());
    }

    /// <summary>The CLR honours this attribute by its name, wherever it is defined.</summary>
    private void IgnoreAccessChecks(IEnumerable<string> assemblies)
    {
        const string Space = "System.Runtime.CompilerServices";
        const string Name = "IgnoresAccessChecksToAttribute";
        if (Module.GetType(Space, Name) is not { } type)
        {
            Module.Types.Add(
                type = new TypeDefinition(Space, Name, TypeAttributes.Sealed, Binder.Loaded(Synthetic.CoreType(Module, "System.Attribute")))
            );
            var made = new MethodDefinition(
                ".ctor",
                MethodAttributes.Public | MethodAttributes.SpecialName | MethodAttributes.RTSpecialName | MethodAttributes.HideBySig,
                Module.TypeSystem.Void
            );
            made.Parameters.Add(new ParameterDefinition(Module.TypeSystem.String));
            made.Emit(OpCodes.Ret);
            type.Methods.Add(made);
        }

        foreach (var assembly in assemblies.Order(StringComparer.Ordinal))
        {
            Module.Assembly.CustomAttributes.Add(
                new CustomAttribute(type.Constructors().First())
                {
                    ConstructorArguments = { new CustomAttributeArgument(Module.TypeSystem.String, assembly) },
                }
            );
        }
    }

    /// <summary>Writing an enum constant looks up the enum.</summary>
    private sealed class Resolver(PatchBuilder builder, IAssemblyResolver loaded) : IAssemblyResolver
    {
        public AssemblyDefinition Resolve(AssemblyNameReference name) =>
            builder.Siblings.Select(s => s.Module.Assembly).FirstOrDefault(a => a.Name.Name == name.Name) ?? loaded.Resolve(name);

        public AssemblyDefinition Resolve(AssemblyNameReference name, ReaderParameters parameters) => Resolve(name);

        public void Dispose() { }
    }
}
