using System.Reflection;
using Proteus.Runtime.Channel;

namespace Proteus.Runtime.Clr;

/// <summary>Says which changed method the JIT may have copied into code of which the CLR keeps no record of inlining.</summary>
/// <param name="changed">Those that could be inlined until now.</param>
internal sealed class Inlinees(IReadOnlyCollection<MethodBase> changed)
{
    /// <summary>Twice what the JIT inlines unasked in code that has no profile.</summary>
    private const int LongestInlinee = 256;

    private readonly Dictionary<MemberId, MethodBase> byId = changed.Where(MayBeInlined).ToDictionary(Modules.IdOf);

    public bool IsEmpty => byId.Count == 0;

    /// <summary>A changed method that the method's own machine code may contain.</summary>
    public MethodBase? In(MethodBase method) => From(CalleesOf(method));

    /// <param name="callees">A null stands for a call that could not be read, and may lead anywhere.</param>
    public MethodBase? From(IEnumerable<MethodBase?> callees)
    {
        var seen = new HashSet<(Module, int)>();
        var pending = new Stack<MethodBase?>(callees);
        while (!IsEmpty && pending.TryPop(out var callee))
        {
            if (callee == null)
            {
                return byId.Values.First();
            }

            if (callee.DeclaringType == null || !seen.Add((callee.Module, callee.MetadataToken)))
            {
                continue;
            }

            if ((byId.GetValueOrDefault(Modules.IdOf(callee)) ?? byId.Values.FirstOrDefault(m => MayOverride(m, callee))) is { } found)
            {
                return found;
            }

            // The framework's own code cannot name the program's.
            if (MayBeInlined(callee) && !State.FrameworkTypes.IsFramework(callee.DeclaringType))
            {
                CalleesOf(callee).ForEach(pending.Push);
            }
        }

        return null;
    }

    public static bool MayBeInlined(MethodBase method)
    {
        var flags = method.MethodImplementationFlags;
        return (flags & (MethodImplAttributes.NoInlining | MethodImplAttributes.Synchronized)) == 0
            && method.GetMethodBody()?.GetILAsByteArray() is { } code
            && (code.Length <= LongestInlinee || flags.HasFlag(MethodImplAttributes.AggressiveInlining));
    }

    /// <summary>The JIT calls an override directly where it knows the object's class.</summary>
    private static bool MayOverride(MethodBase method, MethodBase slot) =>
        method.IsVirtual
        && slot is { IsVirtual: true, IsFinal: false, DeclaringType: { } owner }
        && (method.Name == slot.Name || method.Name.EndsWith($".{slot.Name}", StringComparison.Ordinal))
        && (owner.IsGenericType || method.DeclaringType!.IsAssignableTo(owner));

    private static List<MethodBase?> CalleesOf(MethodBase method)
    {
        try
        {
            var typeArguments = method.DeclaringType?.GetGenericArguments();
            var methodArguments = method.IsGenericMethod ? method.GetGenericArguments() : null;
            var code = IlBody.Of(method.GetMethodBody()?.GetILAsByteArray() ?? [], 0);
            return [.. code.Calls().Select(token => method.Module.ResolveMethod(token, typeArguments, methodArguments))];
        }
        catch (Exception e) when (e is ArgumentException or IOException or TypeLoadException or MissingMemberException or NotSupportedException)
        {
            return [null];
        }
    }
}
