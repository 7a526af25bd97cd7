using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>
/// The redirected methods that could never return, and now can. A ReadyToRun caller was compiled with nothing after such a
/// call, and the CLR does not count it among the method's inliners, so the patch must have it compiled again.
/// </summary>
internal sealed class DeadEnds
{
    private readonly World loaded;

    public DeadEnds(UpdatePlan plan)
    {
        var baseline = plan.Shapes.Baseline;
        loaded = baseline.Loaded;
        var opened = plan.Redirects.Where(r => !Returns(r.Key) && Returns(r.Value)).Select(r => baseline.HomeOf(r.Key));
        Methods = [.. opened.OfType<MethodDefinition>().Where(m => IsPrecompiled(m.Module) && !Returns(m))];
    }

    /// <summary>As they are loaded.</summary>
    public HashSet<MethodDefinition> Methods { get; }

    public IEnumerable<MethodDefinition> Callers =>
        loaded
            .TypesIn(loaded.WithDependents(Methods.Select(m => m.AssemblyName())))
            .Where(t => IsPrecompiled(t.Module))
            .SelectMany(t => t.Methods)
            .Where(m => m.Instructions().Any(MayCall));

    private static bool Returns(MethodDefinition method) => method.Instructions().Any(i => i.OpCode.Code == Code.Ret);

    private static bool IsPrecompiled(ModuleDefinition module) => module.Attributes.HasFlag(ModuleAttributes.ILLibrary);

    /// <summary>The compiler calls an override directly where it knows the object's class.</summary>
    private bool MayCall(Instruction instruction) =>
        instruction is { Operand: MethodReference callee }
        && instruction.IsCall()
        && Methods.Any(m =>
            m.Name.EndsWith(callee.Name, StringComparison.Ordinal) && ((m.IsVirtual && instruction.OpCode.Code == Code.Callvirt) || loaded.Find(callee) == m)
        );
}
