using System.Runtime.CompilerServices;
using Microsoft.Extensions.Hosting;
using Proteus.Runtime.Hosting;
using Proteus.Runtime.State;

namespace Proteus.Hosting;

/// <summary>Brings a running host's services, and through <see cref="WebUpdate"/> its routes, to the new release.</summary>
internal sealed class HostUpdate : IHostUpdate
{
    private const int StartLimitMs = 2000;

    private readonly HostChange change;
    private readonly RunningHost host;
    private readonly WebUpdate? web;
    private readonly Constructors constructors;
    private readonly List<HostNote> notes = [];
    private Staging? staging;
    private List<ServiceDescriptor> added = [];

    private HostUpdate(HostChange change, RunningHost host)
    {
        (this.change, this.host, constructors) = (change, host, new Constructors(change.Constructors));
        web = WebUpdate.HostingApplication == null ? null : new WebUpdate(change, host, notes);
    }

    public IEnumerable<MethodBase> Guards =>
        ChangesNothing(change) ? [] : new MethodBase?[] { Container.Entry, WebUpdate.RoutingEntry }.OfType<MethodBase>();

    public MethodBase? RequestStart => web == null ? null : Private.Method(WebUpdate.HostingApplication!, "CreateContext", 1);

    public Type? RequestClass => host.Requests == null ? web?.RequestClass : null;

    public IReadOnlyList<HostNote> Notes => notes;

    private Staging Current => staging ?? throw new InvalidOperationException("No start-up code is being replayed.");

    /// <summary>The runtime calls this by name.</summary>
    public static IHostUpdate? Begin(HostChange change, QuietHeap heap)
    {
        var host = ChangesNothing(change) ? RunningHost.Named() : RunningHost.Find(heap);
        LiveObjects.Find(TypesOf(change.Replay?.Live), host?.Services!, heap);
        return host == null ? null : new HostUpdate(change, host);
    }

    public IEnumerable<(object Context, StrongBox<object?>? Slot)> Requests(IEnumerable<object> found) =>
        web == null ? [] : Hosting.Requests.List(host.Requests, found);

    public void Stage(Converter? converter, List<Action> undo)
    {
        if (ChangesNothing(change))
        {
            return;
        }

        notes.Clear();
        staging = new Staging(converter, undo);
        try
        {
            web?.Begin(undo);
            if (change.Replay is { } replay)
            {
                Modules
                    .Method(replay.Method)
                    .Invoke(null, BindingFlags.DoNotWrapExceptions, null, [Environment.GetCommandLineArgs()[1..]], null);
            }

            StageServices(null);
            web?.Stage(Current.Application, undo);
        }
        catch (Exception e) when (e is not UpdateException)
        {
            throw Private.Refusal($"the new release's routes and services do not build: {UpdateException.Describe(e)}");
        }
        finally
        {
            // Their watchers would otherwise pile up with each update.
            (Current.Builder?.Configuration as IDisposable)?.Dispose();
            (Current.Builder?.Environment.ContentRootFileProvider as IDisposable)?.Dispose();
            staging = null;
        }
    }

    public void Publish()
    {
        constructors.Commit();
        if (change.Replay is { MapsRoutes: true } replay)
        {
            LiveObjects.KeepOnly(TypesOf(replay.Live));
        }

        web?.Publish();
    }

    public void Start()
    {
        if (added.Any(d => d.ServiceType == typeof(IHostedService)))
        {
            var running = ((IEnumerable<IHostedService>?)Internals.Get(host.Host, "_hostedServices") ?? []).ToList();
            var starting = Task.Run(() => StartAsync(running));
            if (Task.WaitAny([starting], StartLimitMs) < 0)
            {
                throw new UpdateException(FailureKind.InitializerHung, "an added hosted service is still starting");
            }

            starting.GetAwaiter().GetResult();
        }
    }

    public object Build(object? builder)
    {
        Current.Builder = (IHostApplicationBuilder?)builder;
        StageServices(change.Replay!.AddsServices ? Current.Builder?.Services : null);
        return Current.Application = builder is HostApplicationBuilder ? host.Host : web!.NewApplication();
    }

    public object Live(Type type) => Current.Live.Take(type);

    public object? Resolve(Type service) =>
        IsScoped(service)
            ? throw new InvalidOperationException($"It needs the scoped service {service}, and the scope that it was made in is not known.")
            : host.Services.GetService(service);

    private static bool ChangesNothing(HostChange change) =>
        change is { Replay: null, Needs: null, Constructors: [], Hubs: [], Controllers: [], RenewsServices: false };

    private static IEnumerable<Type> TypesOf(MemberId? list) =>
        list == null ? [] : Modules.Method(list).GetParameters().Select(p => p.ParameterType);

    private bool IsScoped(Type service) =>
        host.Services is ServiceProvider
        && Site.Candidates(new Container(host.Services).Descriptors, service, null) is [{ Lifetime: ServiceLifetime.Scoped }, ..];

    /// <summary>At the replay's <c>Build</c>, so that what follows it sees the new services; otherwise once.</summary>
    private void StageServices(IServiceCollection? registered)
    {
        if (Current.HasServices)
        {
            return;
        }

        Current.HasServices = true;
        if (registered != null || constructors.Changed.Any() || (Current.Converter != null && host.Services is ServiceProvider))
        {
            var container = new Container(host.Services);
            var merge = new ServiceMerge(container, d => Descriptor.Renew(d, Current.Converter, constructors), notes);
            var next = merge.Run(registered, change.Replay?.RemovesServices == true);

            // SignalR asks the container for a hub before it constructs one itself.
            next.AddRange([
                .. constructors
                    .Changed.Where(t => Hubs.IsHub(t) && !next.Any(d => d.ServiceType == t))
                    .Select(t => Descriptor.Renew(ServiceDescriptor.Transient(t, t), null, constructors)),
            ]);
            container.Install(next, merge.Successors, Current.Converter, Current.Undo);
            added = merge.Added;
            added.ForEach(container.Validate);
            next.Where(d => Descriptor.ClassOf(d) != null)
                .ToList()
                .ForEach(d => constructors.Validate(Descriptor.ClassOf(d)!, host.Services, d.ServiceKey));
        }

        if (
            TypesOf(change.Needs).FirstOrDefault(t => !host.Services.GetRequiredService<IServiceProviderIsService>().IsService(t)) is
            { } missing
        )
        {
            throw Private.Refusal($"live objects need a {missing} for an added field, and the container has none");
        }
    }

    /// <summary>They join the host's list first, so that it stops them with the others.</summary>
    private async Task StartAsync(List<IHostedService> running)
    {
        var stopping = host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        foreach (var service in host.Services.GetServices<IHostedService>().Except(running).ToList())
        {
            running.Add(service);
            Internals.Set(host.Host, "_hostedServices", running.ToArray());
            await ((service as IHostedLifecycleService)?.StartingAsync(stopping) ?? Task.CompletedTask);
            await service.StartAsync(stopping);
            await ((service as IHostedLifecycleService)?.StartedAsync(stopping) ?? Task.CompletedTask);
        }
    }

    private sealed record Staging(Converter? Converter, List<Action> Undo)
    {
        public LiveObjects Live { get; } = new();

        public IHostApplicationBuilder? Builder { get; set; }

        /// <summary>What the replay maps its routes on.</summary>
        public object? Application { get; set; }

        public bool HasServices { get; set; }
    }
}
