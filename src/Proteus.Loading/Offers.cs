using System.Reflection;
using System.Runtime.Loader;

namespace Proteus.Loading;

/// <summary>Finds the one class or method by which an assembly offers a value of the expected type. None of its code runs.</summary>
internal static class Offers
{
    /// <summary>Has the CLR lay out every type, in a context that is then dropped. That shows a class which no longer fits its interfaces.</summary>
    public static List<LoadFailure> Try(byte[] image, Type expected, string? name, Host host)
    {
        var context = new Trial(host);
        try
        {
            return Find(context.LoadFromStream(new MemoryStream(image)), expected, name).Failures;
        }
        catch (ReflectionTypeLoadException e)
        {
            return
            [
                .. e
                    .LoaderExceptions.OfType<Exception>()
                    .Select(x => new LoadFailure(
                        x is TypeLoadException ? LoadFailureKind.Import : LoadFailureKind.Malformed,
                        (x as TypeLoadException)?.TypeName ?? "",
                        x.Message
                    )),
            ];
        }
        finally
        {
            context.Unload();
        }
    }

    public static (MethodBase? Offer, List<LoadFailure> Failures) Find(Assembly assembly, Type expected, string? name)
    {
        var types = assembly.GetTypes().Where(t => t.IsVisible && !t.ContainsGenericParameters);
        var offers = expected.IsInterface
            ? types
                .Where(t => t is { IsClass: true, IsAbstract: false } && expected.IsAssignableFrom(t))
                .Select(t => t.GetConstructor([]))
                .OfType<MethodBase>()
            : types
                .SelectMany(t => t.GetMethods(BindingFlags.Public | BindingFlags.Static | BindingFlags.DeclaredOnly))
                .Where(m => Fits(m, expected.GetMethod("Invoke")!));
        var found = offers.Where(o => name == null || $".{NameOf(o)}".EndsWith($".{name}", StringComparison.Ordinal)).ToList();
        var problem =
            found.Count == 0
                ? $"The code has no public {(expected.IsInterface ? "class with a parameterless constructor" : "static method")} of this type{(name == null ? "" : $" named {name}")}."
                : $"The code offers several, so name one: {string.Join(", ", found.Select(NameOf))}.";
        return found is [var only] ? (only, []) : (null, [new LoadFailure(LoadFailureKind.ExpectedType, $"{expected}", problem)]);
    }

    public static string NameOf(MethodBase offer) => offer.IsConstructor ? $"{offer.DeclaringType}" : $"{offer.DeclaringType}.{offer.Name}";

    /// <summary>By signature, since binding a delegate would run the module's initializer.</summary>
    private static bool Fits(MethodInfo method, MethodInfo invoke)
    {
        static bool Takes(Type slot, Type value) =>
            slot == value || (value is { IsValueType: false, IsByRef: false, IsPointer: false } && slot.IsAssignableFrom(value));

        var (own, given) = (method.GetParameters(), invoke.GetParameters());
        return method is { IsGenericMethod: false, IsSpecialName: false, IsAbstract: false }
            && Takes(invoke.ReturnType, method.ReturnType)
            && own.Length == given.Length
            && own.Zip(given).All(p => Takes(p.First.ParameterType, p.Second.ParameterType));
    }

    private sealed class Trial(Host host) : AssemblyLoadContext(Host.TrialContext, isCollectible: true)
    {
        protected override Assembly? Load(AssemblyName assemblyName) => host.Find(assemblyName.Name ?? "");
    }
}
