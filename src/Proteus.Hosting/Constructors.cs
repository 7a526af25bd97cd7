using System.Runtime.CompilerServices;

namespace Proteus.Hosting;

/// <summary>Makes the services whose constructors an update changed. Reflection would find the old ones, so the patch has stand-ins.</summary>
internal sealed class Constructors(IEnumerable<Bridge> changed)
{
    private static readonly ConditionalWeakTable<Type, Type> Committed = [];

    [ThreadStatic]
    private static List<Type>? underWay;

    private readonly List<(Type Class, Type StandIn)> added = [.. changed.Select(b => (Modules.Type(b.Type), Modules.Type(b.StandIn)))];

    public IEnumerable<Type> Changed => added.Select(a => a.Class);

    public void Commit() => added.ForEach(a => Committed.AddOrUpdate(a.Class, a.StandIn));

    /// <returns>Null for a class whose real constructors are current.</returns>
    public Func<IServiceProvider, object?, object>? For(Type type)
    {
        if (StandInOf(type) is not { } standIn)
        {
            return null;
        }

        // Chosen at the first use, when the container has all of the release's services.
        (MethodInfo Method, Argument[] Arguments)? chosen = null;
        return (services, key) =>
        {
            var (method, arguments) = chosen ??= Choose(type, standIn, services, key);
            var chain = underWay ??= [];
            chain.Add(!chain.Contains(type) ? type : throw new InvalidOperationException($"The service {type} depends on itself."));
            try
            {
                return method.Invoke(
                    null,
                    BindingFlags.DoNotWrapExceptions,
                    null,
                    Array.ConvertAll(arguments, a => a.Resolve(services, key)),
                    null
                )!;
            }
            finally
            {
                chain.RemoveAt(chain.Count - 1);
            }
        };
    }

    /// <summary>Throws if no constructor's arguments are all to be had.</summary>
    public void Validate(Type type, IServiceProvider services, object? key) =>
        _ = StandInOf(type) is { } standIn ? Choose(type, standIn, services, key) : default;

    /// <summary>The longest that can be satisfied, as the container would choose.</summary>
    private static (MethodInfo, Argument[]) Choose(Type type, Type standIn, IServiceProvider services, object? key)
    {
        var known = services.GetRequiredService<IServiceProviderIsKeyedService>();
        var candidates = standIn
            .GetMethods(BindingFlags.Public | BindingFlags.Static)
            .Select(m => (Method: m, Arguments: Array.ConvertAll(m.GetParameters(), p => new Argument(p))))
            .OrderByDescending(c => c.Arguments.Length)
            .ToList();
        var missing = candidates.ConvertAll(c => c.Arguments.FirstOrDefault(a => !a.IsAvailable(known, key)));
        return missing.IndexOf(null) is >= 0 and var index
            ? candidates[index]
            : throw new InvalidOperationException(
                $"{type} cannot be made, since the container has no {missing.LastOrDefault()?.Parameter.ParameterType}."
            );
    }

    private Type? StandInOf(Type type) =>
        added.Find(a => a.Class == type).StandIn ?? (Committed.TryGetValue(type, out var earlier) ? earlier : null);

    private sealed record Argument(ParameterInfo Parameter)
    {
        private readonly FromKeyedServicesAttribute? keyed = Parameter.GetCustomAttribute<FromKeyedServicesAttribute>();
        private readonly bool isOwnKey = Parameter.IsDefined(typeof(ServiceKeyAttribute));

        public bool IsAvailable(IServiceProviderIsKeyedService known, object? own) =>
            isOwnKey || Parameter.HasDefaultValue || known.IsKeyedService(Parameter.ParameterType, KeyFor(own));

        public object? Resolve(IServiceProvider services, object? own) =>
            isOwnKey
                ? own
                : (
                    KeyFor(own) is { } key
                        ? services.GetKeyedService(Parameter.ParameterType, key)
                        : services.GetService(Parameter.ParameterType)
                ) ?? (Parameter.HasDefaultValue ? Parameter.DefaultValue : null);

        private object? KeyFor(object? own) => keyed?.LookupMode == ServiceKeyLookupMode.InheritKey ? own : keyed?.Key;
    }
}
