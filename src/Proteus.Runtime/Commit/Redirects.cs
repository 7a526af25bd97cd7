using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Sides;

namespace Proteus.Runtime.Commit;

/// <summary>Gives one update's methods their <see cref="Prefixes"/>, and in the end their settled or their earlier bodies.</summary>
internal sealed unsafe class Redirects(int update)
{
    private static readonly Dictionary<MemberId, IlBody> Settled = [];

    private readonly Dictionary<MemberId, Site> sites = [];
    private readonly HashSet<MemberId> unitStarts = [];

    public IEnumerable<MethodBase> Redirected => sites.Values.Where(s => s.Twin != 0).Select(s => s.Method);

    /// <summary>The JIT has inlined none of those that an earlier update redirected.</summary>
    public List<MethodBase> NewlyRedirected => [.. sites.Where(s => s.Value.Twin != 0 && !Settled.ContainsKey(s.Key)).Select(s => s.Value.Method)];

    public void Arm(IEnumerable<Redirect> redirects, IEnumerable<MemberId> guarded, IEnumerable<UnitStart> starts) =>
        Change([
            .. redirects.Select(r => Edit(r.From, s => s with { To = r.To, IsGated = true })),
            .. guarded.Select(g => Edit(g, s => s with { IsGated = true })),
            .. starts.Select(u => Edit(u.Method, s => s with { Start = u.Kind })),
        ]);

    public void HoldAt(MemberId[] methods)
    {
        // Work cannot start in an assembly that is not loaded.
        Arm([], methods.Where(m => Modules.Find(m.Assembly) != null), []);
        unitStarts.UnionWith(methods);
        Gate.SetUnitStarts([.. sites.OrderBy(s => s.Value.Index).Select(s => unitStarts.Contains(s.Key))]);
    }

    /// <summary>Makes each HTTP request a unit of work, from before its first middleware until its services are disposed.</summary>
    public void FollowRequests()
    {
        if (Modules.Find("Microsoft.AspNetCore.Hosting")?.GetType("Microsoft.AspNetCore.Hosting.HostingApplication") is { } host)
        {
            MemberId Named(string name) => Modules.IdOf(host.GetMethod(name) ?? throw Internals.Unknown($"{host.Name}.{name}"));

            // The end comes first, so that no request begins without one.
            Change([Edit(Named("DisposeContext"), s => s with { Hook = nameof(Units.EndRequest) })]);
            Change([Edit(Named("ProcessRequestAsync"), s => s with { Hook = nameof(Units.BeginRequest) })]);
        }
    }

    /// <summary>Whether a frame at its first instruction only passes the call on to the frame above it.</summary>
    public bool Forwards(MemberId method, MemberId above) =>
        sites.TryGetValue(method, out var site) && (above == site.To || (above == method && site.Start != null));

    public void Settle()
    {
        foreach (var (id, site) in sites.Where(s => s.Value.Twin != 0))
        {
            Settled[id] = Prefixes.Settled(site.Method, site.Twin);
        }

        Disarm();
    }

    public void Disarm()
    {
        Gate.SetUnitStarts([]);
        Rewriter.Install([.. sites.Select(s => (s.Value.Method, Settled.GetValueOrDefault(s.Key)))]);
        sites.Clear();
    }

    private static (MemberId Method, Func<Site, Site> Edit) Edit(MemberId method, Func<Site, Site> edit) => (method, edit);

    private void Change(List<(MemberId Method, Func<Site, Site> Edit)> edits)
    {
        var changed = new HashSet<MemberId>();
        foreach (var (id, edit) in edits)
        {
            var before = sites.GetValueOrDefault(id) ?? new Site(sites.Count, Modules.Method(id));
            if ((sites[id] = edit(before)) != before)
            {
                changed.Add(id);
            }
        }

        var bodies = new List<(MethodBase Method, IlBody? Body)>();
        foreach (var group in changed.GroupBy(m => m.Assembly))
        {
            using var emitter = new MetadataEmitter(Modules.Get(group.Key));
            bodies.AddRange(group.Select(id => (sites[id].Method, (IlBody?)Write(id, emitter))));
        }

        Rewriter.Install(bodies);
        bodies.ForEach(b => Rewriter.Compile(b.Method));
        Agent.Check(Agent.Exports.TakeReJitError(), "a redirect");
    }

    private IlBody Write(MemberId id, MetadataEmitter emitter)
    {
        var site = sites[id];
        if (site is { To: { } to, Twin: 0 })
        {
            site = sites[id] = site with { Twin = emitter.Twin(site.Method, (MethodInfo)Modules.Method(to)) };
        }

        var prefixes = new Prefixes(site.Method, emitter);
        var body = Settled.GetValueOrDefault(id) ?? IlBody.Read(Internals.ModuleId(site.Method.Module), id.Token);
        body = site.Hook == null ? body : prefixes.Hooked(body, site.Hook);
        body = site.IsGated ? prefixes.Gated(body, update, site.Index, site.Twin) : body;
        return site.Start is { } kind ? prefixes.Wrapped(body, kind) : body;
    }

    private sealed record Site(int Index, MethodBase Method)
    {
        public bool IsGated { get; init; }

        public MemberId? To { get; init; }

        public int Twin { get; init; }

        public StartKind? Start { get; init; }

        public string? Hook { get; init; }
    }
}
