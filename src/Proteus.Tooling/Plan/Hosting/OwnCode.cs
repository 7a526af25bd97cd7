namespace Proteus.Tooling.Plan.Hosting;

/// <summary>
/// The program's own start-up code in one release. A package's extension method is taken to do nothing but
/// register, and so is one call here; the program's own are looked into, since they may also make state.
/// </summary>
internal sealed class OwnCode
{
    private readonly Dictionary<MethodDefinition, HostCall> kinds = [];
    private readonly Dictionary<MethodDefinition, StartupGraph> graphs = [];
    private readonly HashSet<string> assemblies;

    public OwnCode(World world, string entry, IReadOnlySet<string> packages)
    {
        World = world;
        assemblies = [.. AssembliesOf(world, packages).Select(i => i.Name)];
        Main = world.Module(entry)?.EntryPoint;
        var hosting = world
            .Images.Where(i => assemblies.Contains(i.Name) && i.References.Any(HostCalls.IsHostAssembly))
            .Select(i => i.Name);
        Registrars =
        [
            .. world
                .TypesIn(hosting)
                .SelectMany(t => t.Methods)
                .Where(m => m.HasBody && !StateMachines.IsMoveNext(m) && KindsIn(m) != HostCall.None),
        ];
        var covered = new List<MethodDefinition>(Main == null ? [] : [Main]);
        for (var i = 0; i < covered.Count; i++)
        {
            covered.AddRange([.. BodyOf(covered[i]).Instructions().Select(HelperOf).OfType<MethodDefinition>().Except(covered)]);
        }

        Covered = [.. covered];
    }

    public World World { get; }

    public MethodDefinition? Main { get; }

    /// <summary>The methods that tell the host something, themselves or through their helpers.</summary>
    public List<MethodDefinition> Registrars { get; }

    /// <summary>Those that <see cref="Main"/> reaches by direct calls, which a replay can follow.</summary>
    public HashSet<MethodDefinition> Covered { get; }

    public static bool IsHosted(World world, IReadOnlySet<string> packages) =>
        AssembliesOf(world, packages)
            .Any(i =>
                i.References.Any(r =>
                    r.StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal)
                    || r.StartsWith("Microsoft.Extensions.Hosting", StringComparison.Ordinal)
                )
            );

    public static MethodDefinition BodyOf(MethodDefinition method) =>
        StateMachines.MachineOf(method) is { } machine && !StateMachines.IsIterator(machine) ? StateMachines.MoveNext(machine)! : method;

    public bool IsOwn(IMemberDefinition? member) => member != null && assemblies.Contains(member.AssemblyName());

    public StartupGraph GraphOf(MethodDefinition method) =>
        graphs.TryGetValue(method, out var graph) ? graph : graphs[method] = new StartupGraph(method, this);

    /// <summary>What one call tells the host, directly.</summary>
    public HostCall KindOf(Instruction call) =>
        call.IsCall() && call.Operand is MethodReference method && !(World.Find(method) is { } own && IsOwn(own) && !IsDispatched(own))
            ? HostCalls.KindOf(method)
            : HostCall.None;

    /// <summary>The program's own method that a call goes to, if that tells the host something or builds it.</summary>
    public MethodDefinition? HelperOf(Instruction call) =>
        call.OpCode.Code is Code.Call or Code.Callvirt
        && World.Find((MethodReference)call.Operand) is { HasBody: true } own
        && IsOwn(own)
        && !IsDispatched(own)
        && KindsIn(own) != HostCall.None
            ? own
            : null;

    /// <summary>Making the builder counts as configuration, which every replay includes.</summary>
    public HostCall KindsIn(MethodDefinition method)
    {
        if (!kinds.TryGetValue(method, out var found))
        {
            kinds[method] = HostCall.None;
            var mayHelp = method.Module.AssemblyReferences.Any(r => HostCalls.IsHostAssembly(r.Name)) || method == Main;
            found = kinds[method] = (mayHelp ? BodyOf(method).Instructions() : [])
                .Where(i => i.IsCall())
                .Aggregate(HostCall.None, (all, i) =>
                    all
                    | KindOf(i)
                    | (HostCalls.Builds((MethodReference)i.Operand) ? HostCall.Configuration : HostCall.None)
                    | (HelperOf(i) is { } helper ? kinds[helper] : HostCall.None)
                );
        }

        return found;
    }

    private static bool IsDispatched(MethodDefinition method) =>
        method is { IsVirtual: true, IsFinal: false, DeclaringType.IsSealed: false };

    private static IEnumerable<AssemblyImage> AssembliesOf(World world, IReadOnlySet<string> packages) =>
        world.Images.Where(i =>
            !packages.Contains(i.Name) && !HostCalls.IsHostAssembly(i.Name) && !i.Name.StartsWith("Proteus.", StringComparison.Ordinal)
        );
}
