namespace Proteus.Tooling.Il;

/// <summary>A set of the program's assemblies whose references resolve among themselves, and then in the framework.</summary>
internal sealed class World(IEnumerable<AssemblyImage> images, Framework framework) : IAssemblyResolver
{
    private readonly Dictionary<string, AssemblyImage> images = images.ToDictionary(i => i.Name, StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, ModuleDefinition> modules = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<MemberReference, IMemberDefinition?> resolved = [];

    public Framework Framework => framework;

    public IEnumerable<AssemblyImage> Images => images.Values;

    public AssemblyImage? Image(string name) => images.GetValueOrDefault(name);

    /// <summary>The world that read a module, or null for the framework.</summary>
    public static World? Of(MemberReference member) => member.Module?.AssemblyResolver as World;

    public void Add(AssemblyImage image) => images[image.Name] = image;

    public ModuleDefinition? Module(string name)
    {
        if (!modules.TryGetValue(name, out var module) && images.TryGetValue(name, out var image))
        {
            module = modules[name] = ModuleDefinition.ReadModule(
                new MemoryStream(image.Bytes),
                new ReaderParameters { AssemblyResolver = this }
            );
            ReadSymbols(module, image);
        }

        return module;
    }

    public IMemberDefinition? Member(MemberId id) => Module(id.Assembly)?.LookupToken(id.Token) as IMemberDefinition;

    /// <summary>The program's definition of a type or of its generic definition. The framework is not read.</summary>
    public TypeDefinition? Find(TypeReference? type) =>
        type switch
        {
            TypeDefinition definition => Of(definition) != null ? definition : null,
            GenericInstanceType instance => Find(instance.ElementType),
            null or TypeSpecification or GenericParameter => null,
            _ => Of(type) is { } other && other != this ? other.Find(type)
            : (images.ContainsKey(type.ScopeName()) || Synthetic.TargetOf(type) != null)
            && Resolve<TypeDefinition>(type) is { } found
            && Of(found) != null
                ? found
            : null,
        };

    public MethodDefinition? Find(MethodReference method) => FindMember<MethodDefinition>(method.GetElementMethod());

    public FieldDefinition? Find(FieldReference field) => FindMember<FieldDefinition>(field);

    public IMemberDefinition? FindOperand(object? operand) =>
        operand switch
        {
            MethodReference method => Find(method),
            FieldReference field => Find(field),
            TypeReference type => Find(type),
            _ => null,
        };

    /// <summary>The definition, in the program or the framework; null if its assembly is not deployed.</summary>
    public T? Resolve<T>(MemberReference? member)
        where T : class, IMemberDefinition
    {
        member = member switch
        {
            GenericInstanceType type => type.ElementType,
            GenericInstanceMethod method => method.ElementMethod,
            TypeSpecification or GenericParameter => null,
            _ => member,
        };
        if (member is null or T)
        {
            return member as T;
        }

        if (!resolved.TryGetValue(member, out var definition))
        {
            definition = resolved[member] = Synthetic.TargetOf(member) ?? (member.DeclaringType is ArrayType ? null : member.Resolve());
        }

        return definition as T;
    }

    /// <summary>The assemblies, and all that reference them, however indirectly.</summary>
    public HashSet<string> WithDependents(IEnumerable<string> names)
    {
        var found = names.ToHashSet(StringComparer.OrdinalIgnoreCase);
        while (images.Values.Where(i => !found.Contains(i.Name) && i.References.Any(found.Contains)).ToList() is { Count: > 0 } more)
        {
            found.UnionWith(more.Select(i => i.Name));
        }

        found.RemoveWhere(n => !images.ContainsKey(n));
        return found;
    }

    public IEnumerable<TypeDefinition> TypesIn(IEnumerable<string> names) =>
        names.Order(StringComparer.Ordinal).SelectMany(n => Module(n)?.GetTypes() ?? []);

    AssemblyDefinition? IAssemblyResolver.Resolve(AssemblyNameReference name) => Module(name.Name)?.Assembly ?? framework.Resolve(name);

    AssemblyDefinition? IAssemblyResolver.Resolve(AssemblyNameReference name, ReaderParameters parameters) =>
        ((IAssemblyResolver)this).Resolve(name);

    // The modules are read from memory.
    void IDisposable.Dispose() { }

    private static void ReadSymbols(ModuleDefinition module, AssemblyImage image)
    {
        try
        {
            if (image.Symbols.AsSpan().StartsWith("BSJB"u8))
            {
                module.ReadSymbols(
                    new PortablePdbReaderProvider().GetSymbolReader(module, new MemoryStream(image.Symbols)),
                    throwIfSymbolsAreNotMaching: false
                );
            }
            else if (
                module.HasDebugHeader && module.GetDebugHeader().Entries.Any(e => e.Directory.Type == ImageDebugType.EmbeddedPortablePdb)
            )
            {
                module.ReadSymbols(new EmbeddedPortablePdbReaderProvider().GetSymbolReader(module, image.Path));
            }
        }
        catch (Exception e)
            when (e
                    is BadImageFormatException
                        or IOException
                        or InvalidDataException
                        or ArgumentException
                        or IndexOutOfRangeException
                        or InvalidOperationException
            )
        {
            // Symbols only add line numbers.
        }
    }

    private T? FindMember<T>(MemberReference member)
        where T : class, IMemberDefinition =>
        (member is T || Find(member.DeclaringType) != null) && Resolve<T>(member) is MemberReference found && Of(found) != null
            ? found as T
            : null;
}
