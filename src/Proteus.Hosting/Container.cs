using System.Collections;
using System.Runtime.CompilerServices;
using Proteus.Runtime.State;

namespace Proteus.Hosting;

/// <summary>A built service container, which has no API for changing what it was built from.</summary>
internal sealed class Container
{
    // Each update empties the container's cache of plans, which is its only record of these.
    private static readonly ConditionalWeakTable<ServiceProvider, HashSet<string>> ListedEarlier = [];

    private readonly ServiceProvider provider;
    private readonly object factory;

    public Container(IServiceProvider services)
    {
        provider =
            services as ServiceProvider
            ?? throw Private.Refusal($"the update changes services, and the container is a {services.GetType()}");
        factory = FactoryOf(provider);
        Descriptors = (ServiceDescriptor[])Internals.Get(factory, "_descriptors")!;
        Sites = [.. Entries((IDictionary)Internals.Get(factory, "_callSiteCache")!).Select(e => Site.Of(e.Key, e.Value!))];
    }

    public static MethodBase Entry => Private.Method(typeof(ServiceProvider), nameof(ServiceProvider.GetService), 2);

    /// <summary>As they were before this update.</summary>
    public ServiceDescriptor[] Descriptors { get; }

    /// <summary>Every service that the container has planned or made.</summary>
    public List<Site> Sites { get; }

    /// <summary>The singleton that the container has made from a descriptor, if it has.</summary>
    public object? InstanceOf(ServiceDescriptor descriptor) =>
        Descriptor.InstanceOf(descriptor) ?? Sites.Find(s => s.Singleton != null && s.SourceIn(Descriptors) == descriptor)?.Singleton;

    /// <summary>Whether anything has asked for all registrations of the service, as an options object does for its set-ups.</summary>
    public bool HasListed(Type service) => Listed().Contains($"{service}");

    /// <summary>Forgets how every service is made, and keeps the singletons that have been.</summary>
    /// <param name="successors">For each descriptor that stays, its form in <paramref name="next"/>.</param>
    public void Install(
        List<ServiceDescriptor> next,
        Dictionary<ServiceDescriptor, ServiceDescriptor> successors,
        Converter? converter,
        List<Action> undo
    )
    {
        ListedEarlier.AddOrUpdate(provider, [.. Listed()]);
        IServiceCollection collection = new ServiceCollection();
        next.ForEach(collection.Add);
        var scratch = collection.BuildServiceProvider();
        var cache = (IDictionary)Activator.CreateInstance(Internals.Get(factory, "_callSiteCache")!.GetType())!;
        foreach (var site in Sites.Where(s => s.Singleton != null || s.Service == typeof(IServiceProvider)))
        {
            var (source, service) = (site.SourceIn(Descriptors), converter?.Types.Map(site.Service) ?? site.Service);
            var slot = source == null ? site.Slot : Site.Candidates(next, service, site.Key).IndexOf(successors.GetValueOrDefault(source)!);

            // The framework makes another logger or options object for a type that is replaced.
            var isRemade =
                service != site.Service
                && source?.ServiceType.IsGenericTypeDefinition == true
                && FrameworkTypes.IsFramework(site.Singleton!.GetType());
            if (slot >= 0 && !isRemade)
            {
                var (key, callSite) = site.MovedTo(service, slot, converter == null ? site.Singleton : converter.Convert(site.Singleton));
                cache[key] = callSite;
            }
        }

        Private.Swap(factory, "_descriptors", Internals.Get(FactoryOf(scratch), "_descriptors"), undo);
        Private.Swap(factory, "_descriptorLookup", Internals.Get(FactoryOf(scratch), "_descriptorLookup"), undo);
        Private.Swap(factory, "_callSiteCache", cache, undo);
        Private.Swap(
            provider,
            "_serviceAccessors",
            Activator.CreateInstance(Internals.Get(provider, "_serviceAccessors")!.GetType()),
            undo
        );

        // The old engine may have queued the compilation of an old plan, which it would then install.
        if (Internals.Get(provider, "_engine") is { } engine && engine.GetType().Name == "DynamicServiceProviderEngine")
        {
            Private.Swap(engine, "_serviceProvider", scratch, undo);
            Private.Swap(provider, "_engine", Private.Call(provider, "GetEngine"), undo);
        }
    }

    /// <summary>Throws if the container could not make the service.</summary>
    public void Validate(ServiceDescriptor descriptor) => Private.Call(provider, "ValidateService", descriptor);

    /// <summary>By name, which outlasts the replacement of a type.</summary>
    private IEnumerable<string> Listed() =>
        Sites
            .Where(s => s.Service.Name == "IEnumerable`1")
            .Select(s => $"{s.Service.GenericTypeArguments[0]}")
            .Concat(ListedEarlier.TryGetValue(provider, out var earlier) ? earlier : []);

    private static object FactoryOf(ServiceProvider provider) => Private.Property(provider, "CallSiteFactory")!;

    private static IEnumerable<DictionaryEntry> Entries(IDictionary map)
    {
        for (var entry = map.GetEnumerator(); entry.MoveNext();)
        {
            yield return entry.Entry;
        }
    }
}

/// <summary>One entry in the container's cache of plans.</summary>
/// <param name="Slot">Which of the service's registrations it is for, counted from the last.</param>
internal sealed record Site(Type Service, object? Key, int Slot, object? Singleton, object CacheKey, object CallSite)
{
    public static Site Of(object cacheKey, object callSite)
    {
        var identifier = Private.Property(cacheKey, "ServiceIdentifier")!;
        return new Site(
            (Type)Private.Property(identifier, "ServiceType")!,
            Private.Property(identifier, "ServiceKey"),
            (int)Private.Property(cacheKey, "Slot")!,
            callSite.GetType().Name == "IEnumerableCallSite" ? null : Private.Property(callSite, "Value"),
            cacheKey,
            callSite
        );
    }

    /// <summary>A service's registrations in the order of their slots.</summary>
    public static List<ServiceDescriptor> Candidates(IEnumerable<ServiceDescriptor> all, Type service, object? key)
    {
        var keyed = all.Where(d => Equals(d.ServiceKey, key)).Reverse().ToList();
        return
        [
            .. keyed.Where(d => d.ServiceType == service),
            .. keyed.Where(d => service.IsConstructedGenericType && d.ServiceType == service.GetGenericTypeDefinition()),
        ];
    }

    public ServiceDescriptor? SourceIn(IEnumerable<ServiceDescriptor> all) => Candidates(all, Service, Key).ElementAtOrDefault(Slot);

    public (object CacheKey, object CallSite) MovedTo(Type service, int slot, object? singleton)
    {
        if (service == Service && slot == Slot && singleton == Singleton)
        {
            return (CacheKey, CallSite);
        }

        var identifier = Private.New(Private.Property(CacheKey, "ServiceIdentifier")!.GetType(), Key, service);
        var constant = CallSite.GetType().Assembly.GetType($"{CallSite.GetType().Namespace}.ConstantCallSite")
            ?? throw Internals.Unknown("ConstantCallSite");
        return (Activator.CreateInstance(CacheKey.GetType(), identifier, slot)!, Private.New(constant, service, singleton, Key));
    }
}
