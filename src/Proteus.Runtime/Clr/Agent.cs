namespace Proteus.Runtime.Clr;

/// <summary>The runtime's side of the native agent.</summary>
internal static unsafe class Agent
{
    private const int NotLoaded = unchecked((int)0x80131351);

    public static AgentExports Exports { get; private set; }

    public static void Connect(AgentExports exports) => Exports = exports;

    /// <summary>Calls the profiler API, and throws when it fails.</summary>
    public static void Profiler(int slot, params ReadOnlySpan<nint> arguments) => Call(Exports.ProfilerInfo, slot, arguments);

    public static void Call(nint self, int slot, params ReadOnlySpan<nint> arguments) => Check(Try(self, slot, arguments), $"call {slot}");

    /// <summary>Looking a method up by its token loads nothing, and fails if its class is not loaded.</summary>
    public static bool HasNeverRun(Channel.MemberId method, bool isNeverInlined)
    {
        nint function;
        var versions = 1;
        var status = Try(
            Exports.ProfilerInfo,
            Slot.GetFunctionFromToken,
            Internals.ModuleId(Modules.Get(method.Assembly)),
            method.Token,
            (nint)(&function)
        );
        return status == NotLoaded
            || (
                status >= 0
                && isNeverInlined
                && LatestReJitId(function) == 0
                && Try(Exports.ProfilerInfo, Slot.GetNativeCodeStartAddresses, function, 0, 0, (nint)(&versions), 0) >= 0
                && versions == 0
            );
    }

    public static void Check(int status, string what)
    {
        if (status == AgentStatus.NoRoom)
        {
            throw new UpdateException(FailureKind.NearLimit, $"the process had no memory left for {what}");
        }

        if (status < 0)
        {
            throw new UpdateException(FailureKind.RedirectFailed, $"the CLR's profiler API answered 0x{status:X8} to {what}");
        }
    }

    /// <summary>The id of the newest version of a function that has been compiled, or 0 for the original.</summary>
    public static nint LatestReJitId(nint function)
    {
        var ids = new nint[16];
        while (true)
        {
            int count;
            fixed (nint* first = ids)
            {
                Profiler(Slot.GetReJitIds, function, ids.Length, (nint)(&count), (nint)first);
            }

            if (count <= ids.Length)
            {
                return ids.Max();
            }

            ids = new nint[count * 2];
        }
    }

    public static int Try(nint self, int slot, params ReadOnlySpan<nint> arguments)
    {
        var all = stackalloc nint[8];
        arguments.CopyTo(new Span<nint>(all, 8));
        return Exports.Call(self, slot, all);
    }
}
