using System.Collections.Concurrent;
using System.Reflection;
using System.Reflection.PortableExecutable;
using System.Runtime.Loader;

namespace Proteus.Loading;

/// <summary>Loads code into the running program, after checking that it fits.</summary>
public static class Plugin
{
    private const int StackBytes = 64 << 20;


    // The runtime holds the same string across a commit.
    private static readonly object Loading = string.Intern("Proteus.Loading.Lock");
    private static readonly ConcurrentDictionary<Assembly, (byte[] Image, byte[] Symbols, Host Host)> Loaded = new();

    // The check compares signatures, so another version number is no obstacle.
    static Plugin() =>
        AppDomain.CurrentDomain.AssemblyResolve += (_, request) =>
            request.RequestingAssembly is { } asking
            && Loaded.TryGetValue(asking, out var plugin)
            && new AssemblyName(request.Name) is { CultureName: null or "", Name: { } name }
                ? plugin.Host.Find(name)
                : null;

    /// <summary>
    /// Checks an assembly's imports and exports against the program, loads it, and gives its value of the expected type.
    /// If a check fails, nothing is loaded and none of the code runs. Later loads may import its public types.
    /// </summary>
    /// <typeparam name="T">An interface that one public class implements, or a delegate type that one public static method fits.</typeparam>
    /// <param name="image">The assembly's bytes. The same bytes again give another value from the same assembly.</param>
    /// <param name="mask">What the code may not see.</param>
    /// <param name="name">The class or method, where several fit.</param>
    /// <param name="symbols">Its PDB, for stack traces.</param>
    /// <returns>The value, or the reasons.</returns>
    public static LoadResult<T> Load<T>(
        ReadOnlySpan<byte> image,
        TypeMask? mask = null,
        string? name = null,
        ReadOnlySpan<byte> symbols = default
    )
        where T : class
    {
        if (!typeof(T).IsInterface && typeof(T).BaseType != typeof(MulticastDelegate))
        {
            throw new ArgumentException($"{typeof(T)} is neither an interface nor a delegate type.", nameof(T));
        }

        var (offer, failures) = Admit(image.ToArray(), symbols.ToArray(), typeof(T), mask, name);
        try
        {
            return new(
                offer == null ? null
                    : offer is MethodInfo method ? (T)(object)method.CreateDelegate(typeof(T))
                    : (T)((ConstructorInfo)offer).Invoke([]),
                failures
            );
        }
        catch (Exception e) when (e is TargetInvocationException or TypeInitializationException)
        {
            return new(
                null,
                [
                    new LoadFailure(
                        LoadFailureKind.Threw,
                        Offers.NameOf(offer!),
                        $"{e.GetBaseException().GetType()}: {e.GetBaseException().Message}"
                    ),
                ]
            );
        }
    }

    private static (MethodBase? Offer, List<LoadFailure> Failures) Admit(
        byte[] image,
        byte[] symbols,
        Type expected,
        TypeMask? mask,
        string? name
    )
    {
        lock (Loading)
        {
            var host = new Host(AssemblyLoadContext.GetLoadContext(expected.Assembly) ?? AssemblyLoadContext.Default);
            var assembly = Loaded.FirstOrDefault(p => p.Value.Image.AsSpan().SequenceEqual(image)).Key;
            var failures = OnDeepStack(() =>
                Check(image, host, mask, isNew: assembly == null) is [_, ..] found ? found
                : assembly == null ? Offers.Try(image, expected, name, host)
                : []
            );
            if (failures.Count > 0)
            {
                return (null, [.. failures.DistinctBy(f => f.ToString())]);
            }

            if (assembly == null)
            {
                assembly = AssemblyLoadContext.Default.LoadFromStream(
                    new MemoryStream(image),
                    symbols.Length > 0 ? new MemoryStream(symbols) : null
                );
                Loaded[assembly] = (image, symbols, host);

                // An update links against the bytes, which no file holds.
                AppContext.SetData("Proteus.Plugins", Loaded.Values.Select(p => (p.Image, p.Symbols)).ToArray());
            }

            return Offers.Find(assembly, expected, name);
        }
    }

    private static List<LoadFailure> Check(byte[] bytes, Host host, TypeMask? mask, bool isNew)
    {
        using var image = new PEReader(new MemoryStream(bytes), PEStreamOptions.PrefetchEntireImage);
        var code = Structure.Read(image, bytes.Length);
        var imports = new Imports(code, host.Read);
        return
        [
            .. imports.Unmet.Select(u => new LoadFailure(LoadFailureKind.Import, u.Subject, u.Reason)),
            .. isNew ? host.CheckAccess(code, imports).Concat(host.CheckExports(code)) : [],
            .. mask == null ? [] : new MaskCheck(image, code, imports, mask).Run(),
        ];
    }

    /// <summary>The caller's stack may be small. Damage shows as any exception at all.</summary>
    private static List<LoadFailure> OnDeepStack(Func<List<LoadFailure>> check)
    {
        List<LoadFailure> failures = [];
        var thread = new Thread(
            () =>
            {
                try
                {
                    failures = check();
                }
                catch (Exception e)
                {
                    failures = [new LoadFailure(LoadFailureKind.Malformed, "image", e.Message)];
                }
            },
            StackBytes
        );
        thread.Start();
        thread.Join();
        return failures;
    }
}
