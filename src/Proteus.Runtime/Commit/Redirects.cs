using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Commit;

/// <summary>
/// Takes one update's methods through their forms:
/// <code>
/// armed:    if (Gate.Enter(update, site)) return New(args); [current body]
/// guarded:  Gate.Enter(update, site); [current body]
/// settled:  tail return New(args);
/// </code>
/// The tail call keeps the old method, and its old line numbers, out of stack traces.
/// </summary>
internal sealed unsafe class Redirects(int update)
{
    private const byte LoadInt = 0x20;
    private const byte Call = 0x28;
    private const byte Return = 0x2A;
    private const byte BranchIfFalse = 0x39;
    private const byte Pop = 0x26;

    private static readonly MethodInfo Enter = typeof(Gate).GetMethod(nameof(Gate.Enter))!;
    private static readonly Dictionary<MemberId, IlBody> Settled = [];

    private readonly Dictionary<MemberId, Site> sites = [];
    private readonly HashSet<MemberId> unitStarts = [];

    public IEnumerable<MethodBase> Redirected => sites.Values.Where(s => s.Twin != 0).Select(s => s.Method);

    public void Arm(IEnumerable<(MemberId From, MemberId? To)> methods)
    {
        var bodies = new List<(MethodBase Method, IlBody? Body)>();
        foreach (var group in methods.Where(m => !sites.ContainsKey(m.From)).GroupBy(m => m.From.Assembly))
        {
            using var emitter = new MetadataEmitter(Modules.Get(group.Key));
            foreach (var (from, to) in group.DistinctBy(m => m.From))
            {
                var method = Modules.Method(from);
                var site = new Site(sites.Count, method, to == null ? 0 : emitter.Twin(method, (MethodInfo)Modules.Method(to)));
                var current = Settled.GetValueOrDefault(from) ?? IlBody.Read(Internals.ModuleId(method.Module), from.Token);
                var forward = to == null ? null : Forward(site, tail: false);
                byte[] prefix =
                [
                    LoadInt,
                    .. Bytes(update),
                    LoadInt,
                    .. Bytes(site.Index),
                    Call,
                    .. Bytes(emitter.Primitive(Enter)),
                    .. forward == null ? [Pop] : (byte[])[BranchIfFalse, .. Bytes(forward.Length), .. forward],
                ];
                sites[from] = site;
                bodies.Add((method, current.Prefixed(prefix, ArgumentCount(method) + 2)));
            }
        }

        Rewriter.Install(bodies);
        bodies.ForEach(b => Rewriter.Compile(b.Method));
        Agent.Check(Agent.Exports.TakeReJitError(), "a redirect");
    }

    public void HoldAt(MemberId[] methods)
    {
        // Work cannot start in an assembly that is not loaded.
        Arm(methods.Where(m => Modules.Find(m.Assembly) != null).Select(m => (m, (MemberId?)null)));
        unitStarts.UnionWith(methods);
        Gate.SetUnitStarts([.. sites.OrderBy(s => s.Value.Index).Select(s => unitStarts.Contains(s.Key))]);
    }

    public void Settle()
    {
        foreach (var (id, site) in sites.Where(s => s.Value.Twin != 0))
        {
            // A generic twin takes a hidden argument more, and a tail call that needs more stack is slow.
            var count = ArgumentCount(site.Method);
            Settled[id] = IlBody.Of(Forward(site, tail: !site.Method.ContainsGenericParameters || count <= 4), count + 1);
        }

        Disarm();
    }

    public void Disarm()
    {
        Gate.SetUnitStarts([]);
        Rewriter.Install([.. sites.Select(s => (s.Value.Method, Settled.GetValueOrDefault(s.Key)))]);
        sites.Clear();
    }

    private static int ArgumentCount(MethodBase method)
    {
        // Read from the signature, since asking for the parameters would load their types.
        var signature = method.Module.ResolveSignature(method.MetadataToken);
        var reader = new SignatureReader(signature, 1);
        if (method.IsGenericMethod)
        {
            reader.Number();
        }

        return reader.Number() + (method.IsStatic ? 0 : 1);
    }

    private static byte[] Forward(Site site, bool tail) =>
        [
            .. Enumerable.Range(0, ArgumentCount(site.Method)).SelectMany(i => new byte[] { 0xFE, 0x09, (byte)i, (byte)(i >> 8) }),
            .. tail ? [0xFE, 0x14] : Array.Empty<byte>(),
            Call,
            .. Bytes(site.Twin),
            Return,
        ];

    private static byte[] Bytes(int value) => BitConverter.GetBytes(value);

    private sealed record Site(int Index, MethodBase Method, int Twin);
}
