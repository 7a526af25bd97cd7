using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;

namespace Proteus.Loading;

/// <summary>What the running program offers to the code that it loads, and what it asks of it.</summary>
/// <param name="context">The expected type's, which comes first where several contexts have an assembly of one name.</param>
internal sealed class Host(AssemblyLoadContext context)
{
    /// <summary>The contexts in which code is tried before it is loaded. Proteus's runtime knows the name, and ignores them.</summary>
    public const string TrialContext = "Proteus.Trial";

    private static readonly string[] KnownPaths = (AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") as string ?? "").Split(
        Path.PathSeparator
    );
    private static readonly HashSet<string> Known = new(
        KnownPaths.Select(p => Path.GetFileNameWithoutExtension(p)),
        StringComparer.OrdinalIgnoreCase
    );

    private readonly List<Assembly> loaded =
    [
        .. context
            .Assemblies.Concat(AppDomain.CurrentDomain.GetAssemblies())
            .Distinct()
            .Where(a => !a.IsDynamic && AssemblyLoadContext.GetLoadContext(a)?.Name != TrialContext),
    ];

    public static bool IsFramework(string assembly) => assembly.Split('.')[0] is "System" or "Microsoft" or "mscorlib" or "netstandard";

    /// <summary>Loads one of the program's own that it has not needed yet.</summary>
    public Assembly? Find(string name) =>
        loaded.Find(a => string.Equals(a.GetName().Name, name, StringComparison.OrdinalIgnoreCase))
        ?? (Known.Contains(name) ? AssemblyLoadContext.Default.LoadFromAssemblyName(new AssemblyName { Name = name }) : null);

    public MetadataReader? Read(string name) => Find(name) is { } assembly ? Read(assembly) : null;

    /// <summary>The metadata may have the member, although the code may not use it, or an update has replaced it.</summary>
    public IEnumerable<LoadFailure> CheckAccess(MetadataReader code, Imports imports)
    {
        var retired = AppContext.GetData("Proteus.Retired") as IReadOnlySet<(string, int)> ?? new HashSet<(string, int)>();
        var name = Declared.NameOf(code);
        bool IsFriendOf(Declared type) =>
            Find(type.Assembly)!.GetCustomAttributes<InternalsVisibleToAttribute>().Any(a => a.AssemblyName.Split(',')[0].Trim() == name);

        var all = imports
            .Types.Select(t => (Owner: t, Handle: (EntityHandle)t.Handle, t.FullName))
            .Concat(imports.Members.Select(m => (m.Owner, Handle: m.Member, m.FullName)));
        foreach (var (owner, handle, subject) in all.Where(i => i.Owner.Reader != code))
        {
            if (
                AccessOf(owner.Reader, handle) is var access
                && (access <= MethodAttributes.Private || (access <= MethodAttributes.Assembly && !IsFriendOf(owner)))
            )
            {
                yield return new LoadFailure(LoadFailureKind.Import, subject, "It is not public.");
            }
            else if (retired.Contains((owner.Assembly, MetadataTokens.GetToken(handle))))
            {
                yield return new LoadFailure(
                    LoadFailureKind.Import,
                    subject,
                    "An update has removed or replaced it, and code that loads now would get the old one."
                );
            }
        }
    }

    public IEnumerable<LoadFailure> CheckExports(MetadataReader code)
    {
        var name = Declared.NameOf(code);
        if (Known.Contains(name) || Find(name) != null)
        {
            return
            [
                new LoadFailure(
                    LoadFailureKind.Export,
                    name,
                    "The program already has an assembly of this name. Another release of it goes in by `proteus apply`."
                ),
            ];
        }

        static IEnumerable<Declared> Exports(MetadataReader reader, Func<StringHandle, bool> isNamed) =>
            reader
                .TypeDefinitions.Where(h =>
                    reader.GetTypeDefinition(h) is var t
                    && (t.Attributes & TypeAttributes.VisibilityMask) == TypeAttributes.Public
                    && isNamed(t.Name)
                )
                .Select(h => new Declared(reader, h));

        var own = Exports(code, _ => true).ToLookup(t => t.Name, t => t.FullName);
        var readers = loaded.Select(Read).OfType<MetadataReader>().ToList();
        var clashes = readers
            .SelectMany(r => Exports(r, n => own.Contains(r.GetString(n))))
            .Where(t => own[t.Name].Contains(t.FullName))
            .Select(t => new LoadFailure(LoadFailureKind.Export, t.FullName, $"The program's {t.Assembly} already defines it."));

        // The program may have been built against this assembly, and deployed without it.
        var unmet = readers
            .Where(r => r.AssemblyReferences.Any(h => r.StringComparer.Equals(r.GetAssemblyReference(h).Name, name)))
            .SelectMany(r =>
                new Imports(r, n => n == name ? code : Read(n))
                    .Unmet.Where(u => u.Assembly == name)
                    .Select(u => new LoadFailure(
                        LoadFailureKind.Export,
                        u.Subject,
                        $"The program's {Declared.NameOf(r)} imports it, and the code does not define it so."
                    ))
            );
        return clashes.Concat(unmet);
    }

    private static unsafe MetadataReader? Read(Assembly assembly) =>
        assembly.TryGetRawMetadata(out var bytes, out var length) ? new MetadataReader(bytes, length) : null;

    /// <summary>Fields and methods number their access alike.</summary>
    private static MethodAttributes AccessOf(MetadataReader reader, EntityHandle handle) =>
        handle.Kind switch
        {
            HandleKind.MethodDefinition => reader.GetMethodDefinition((MethodDefinitionHandle)handle).Attributes
                & MethodAttributes.MemberAccessMask,
            HandleKind.FieldDefinition => (MethodAttributes)(
                reader.GetFieldDefinition((FieldDefinitionHandle)handle).Attributes & FieldAttributes.FieldAccessMask
            ),
            _ => (reader.GetTypeDefinition((TypeDefinitionHandle)handle).Attributes & TypeAttributes.VisibilityMask) switch
            {
                TypeAttributes.NestedPrivate => MethodAttributes.Private,
                TypeAttributes.NotPublic or TypeAttributes.NestedAssembly or TypeAttributes.NestedFamANDAssem => MethodAttributes.Assembly,
                _ => MethodAttributes.Public,
            },
        };
}
