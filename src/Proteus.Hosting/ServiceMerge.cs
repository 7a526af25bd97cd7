using Microsoft.Extensions.Hosting;

namespace Proteus.Hosting;

/// <summary>Works out a container's next descriptors from those that it has and those that the new release's start-up registers.</summary>
/// <param name="renew">Brings a descriptor to the new release's types and constructors.</param>
internal sealed class ServiceMerge(Container container, Func<ServiceDescriptor, ServiceDescriptor> renew, List<HostNote> notes)
{
    /// <summary>For each descriptor that stays, its next form.</summary>
    public Dictionary<ServiceDescriptor, ServiceDescriptor> Successors { get; } =
        container.Descriptors.Distinct().ToDictionary(d => d, renew);

    public List<ServiceDescriptor> Added { get; } = [];

    /// <param name="registered">Null where start-up is not replayed.</param>
    /// <param name="mayRemove">The release drops or edits a registration. Otherwise one that the replay lacks was made elsewhere.</param>
    public List<ServiceDescriptor> Run(IEnumerable<ServiceDescriptor>? registered, bool mayRemove)
    {
        if (registered == null)
        {
            return [.. container.Descriptors.Select(d => Successors[d])];
        }

        var unmatched = container.Descriptors.ToList();
        ServiceDescriptor? Take(ServiceDescriptor wanted, Func<ServiceDescriptor, bool> fits)
        {
            var old = unmatched.Find(d =>
                Successors[d] is var own && own.ServiceType == wanted.ServiceType && Equals(own.ServiceKey, wanted.ServiceKey) && fits(own)
            );
            unmatched.Remove(old!);
            return old;
        }

        var wanted = registered.Select(renew).Select(d => (New: d, Old: Take(d, own => Descriptor.AreAlike(own, d)))).ToList();

        // Build adds the web server's own service, and a replay does not build.
        var kept = unmatched.FindAll(d => Descriptor.ClassOf(d)?.Name == "GenericWebHostService");
        unmatched.RemoveAll(kept.Contains);
        var next = wanted.ConvertAll(w =>
            w.Old != null ? Successors[w.Old]
            : Take(w.New, _ => true) is { } old ? Change(old, w.New)
            : Add(w.New)
        );
        kept.AddRange(unmatched.Where(d => !mayRemove || !Remove(d)));
        foreach (var old in kept)
        {
            var wasLast = Site.Candidates(container.Descriptors, old.ServiceType, old.ServiceKey)[0] == old;
            next.Insert(wasLast ? next.Count : 0, Successors[old]);
        }

        return next;
    }

    private static bool IsPolicySetUp(Type service) => service.GenericTypeArguments is [{ Name: "AuthorizationOptions" }];

    private ServiceDescriptor Add(ServiceDescriptor added)
    {
        Added.Add(added);
        Note(
            "service added",
            added,
            added.ServiceType == typeof(IHostedService) ? "it starts after the commit" : "it resolves from now on"
        );
        return added;
    }

    private ServiceDescriptor Change(ServiceDescriptor old, ServiceDescriptor now)
    {
        if (container.InstanceOf(old) is not { } live || IsPolicySetUp(now.ServiceType))
        {
            Successors.Remove(old);
            Added.Add(now);
            Note("service changed", now, "later resolutions use the new registration");
            return now;
        }

        var type = Descriptor.ClassOf(now) ?? Descriptor.InstanceOf(now)?.GetType();
        if (now.Lifetime != ServiceLifetime.Singleton || (type != null && type.FullName != live.GetType().FullName))
        {
            throw Private.Refusal(
                $"the release registers {Descriptor.Describe(now)} differently, and the program already uses the singleton {live.GetType()} for it"
            );
        }

        // The same singleton, by other words. The CLI has warned if those would make it differently.
        return Successors[old] = Descriptor.InstanceOf(old) != null || Descriptor.InstanceOf(now) != null ? Successors[old] : now;
    }

    private bool Remove(ServiceDescriptor old)
    {
        if (old.ServiceType == typeof(IHostedService))
        {
            throw Private.Refusal($"the release removes the hosted service {container.InstanceOf(old)?.GetType()}, which is running");
        }

        Successors.Remove(old);
        Note("service removed", old, "it no longer resolves");
        return true;
    }

    private void Note(string kind, ServiceDescriptor descriptor, string effect)
    {
        var service = descriptor.ServiceType;

        // Many of the framework's own calls add a check of its options, which only a start runs.
        if (IsPolicySetUp(service) || service.GenericTypeArguments is [{ Name: "StartupValidatorOptions" }])
        {
            return;
        }

        var isHeld =
            service != typeof(IHostedService)
            && (container.Sites.Any(s => s.Service == service && s.Singleton != null) || container.HasListed(service));
        notes.Add(
            isHeld
                ? new HostNote(
                    kind,
                    Descriptor.Describe(descriptor),
                    "It has been resolved before, and whatever holds the result keeps it.",
                    IsWarning: true
                )
                : new HostNote(kind, Descriptor.Describe(descriptor), effect)
        );
    }
}
