using System.Runtime.CompilerServices;
using Proteus.Runtime.State;

namespace Proteus.Hosting;

/// <summary>Reads and rewrites service descriptors, keyed or not.</summary>
internal static class Descriptor
{
    // A descriptor that makes its class through a stand-in still counts as a registration of that class.
    private static readonly ConditionalWeakTable<ServiceDescriptor, Type> Bridged = [];

    public static object? InstanceOf(ServiceDescriptor d) => d.IsKeyedService ? d.KeyedImplementationInstance : d.ImplementationInstance;

    public static Type? ClassOf(ServiceDescriptor d) =>
        Bridged.TryGetValue(d, out var type) ? type
        : d.IsKeyedService ? d.KeyedImplementationType
        : d.ImplementationType;

    /// <summary>Whether two runs of the same start-up code could have made both.</summary>
    public static bool AreAlike(ServiceDescriptor a, ServiceDescriptor b) => a.Lifetime == b.Lifetime && Origin(a).SequenceEqual(Origin(b));

    public static string Describe(ServiceDescriptor d) => d.IsKeyedService ? $"{d.ServiceType} ({d.ServiceKey})" : $"{d.ServiceType}";

    /// <summary>The descriptor over the types that replace its own, and through the constructors that its class has now.</summary>
    public static ServiceDescriptor Renew(ServiceDescriptor d, Converter? converter, Constructors constructors)
    {
        Type Map(Type type) => converter == null || (type.IsGenericTypeDefinition && !converter.Types.IsReplaced(type)) ? type
            : type.IsGenericTypeDefinition ? throw Private.Refusal($"the update replaces {type}, which is registered as an open generic service")
            : converter.Types.Map(type);

        var (service, key) = (Map(d.ServiceType), converter == null ? d.ServiceKey : converter.Convert(d.ServiceKey));
        var isSame = service == d.ServiceType && key == d.ServiceKey;
        if (ClassOf(d) is { } known)
        {
            var type = Map(known);
            if (constructors.For(type) is not { } make)
            {
                return isSame && type == known ? d : new ServiceDescriptor(service, key, type, d.Lifetime);
            }

            var bridged = new ServiceDescriptor(service, key, make, d.Lifetime);
            Bridged.Add(bridged, type);
            return bridged;
        }

        if (InstanceOf(d) is { } instance)
        {
            var now = converter == null ? instance : converter.Convert(instance)!;
            return isSame && now == instance ? d : new ServiceDescriptor(service, key, now);
        }

        var factory = FactoryOf(d)!;
        var moves = converter != null && (converter.Types.Changes(factory.GetType()) || converter.Types.IsMoved(factory.Method));
        return (moves ? converter!.Rebind(factory) : factory) switch
        {
            _ when isSame && !moves => d,
            Func<IServiceProvider, object> plain => new ServiceDescriptor(service, plain, d.Lifetime),
            var keyed => new ServiceDescriptor(service, key, (Func<IServiceProvider, object?, object>)keyed, d.Lifetime),
        };
    }

    private static Delegate? FactoryOf(ServiceDescriptor d) => d.IsKeyedService ? d.KeyedImplementationFactory : d.ImplementationFactory;

    /// <summary>An instance that only wraps a callback, as an options set-up does, goes by that callback.</summary>
    private static IEnumerable<MemberInfo?> Origin(ServiceDescriptor d) =>
        InstanceOf(d) is not { } instance
            ? [(MemberInfo?)ClassOf(d) ?? FactoryOf(d)!.Method]
            : Internals
                .InstanceFields(instance.GetType())
                .Where(f => f.IsInitOnly && f.FieldType.IsSubclassOf(typeof(Delegate)) && FrameworkTypes.IsFramework(instance.GetType()))
                .Select(f => (MemberInfo?)((Delegate?)f.GetValue(instance))?.Method)
                .Prepend(instance.GetType());
}
