using System.Reflection;

namespace Proteus.Runtime.Clr;

/// <summary>The earlier machine code of a dynamic method, in which a thread may still be.</summary>
/// <param name="Keeper">The code lives as long as this does.</param>
internal sealed record RetiredCode(nint Function, CodeRange Range, MethodInfo Keeper)
{
    /// <summary>Null if it was never compiled.</summary>
    public static unsafe RetiredCode? Of(MethodInfo keeper)
    {
        var handle = (RuntimeMethodHandle)Internals.Method(keeper.GetType(), "GetMethodDescriptor").Invoke(keeper, null)!;
        var startAndSize = stackalloc nint[4];
        var count = 0;
        var status = Agent.Try(Agent.Exports.ProfilerInfo, Slot.GetCodeInfo2, handle.Value, 2, (nint)(&count), (nint)startAndSize);
        return status < 0 || count == 0 ? null : new RetiredCode(handle.Value, new CodeRange(startAndSize[0], startAndSize[0] + startAndSize[1]), keeper);
    }
}
