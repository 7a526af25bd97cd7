using System.Runtime.InteropServices;
using System.Text;
using Proteus.Runtime;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>
/// The object that the CLR loads as a profiler: its class factory and its callbacks. An exception that left any
/// method that native code calls would end the process, so each either catches all or can throw nothing.
/// </summary>
internal static unsafe class Profiler
{
    private const int CallbackSlots = 89;

    // JIT monitoring is there because ReJIT requests can be lost without it (dotnet/runtime#87418).
    private const int Events =
        0x20 /* MONITOR_JIT_COMPILATION */
        | 0x40000 /* ENABLE_REJIT */
        | 0x10000000 /* ENABLE_STACK_SNAPSHOT */
    ;

    public static Com Info { get; private set; }

    /// <summary>Called by <c>entry.c</c>.</summary>
    [UnmanagedCallersOnly(EntryPoint = "proteus_get_class_object")]
    private static int GetClassObject(Guid* classId, Guid* interfaceId, nint* result)
    {
        *result = NewObject(5, out var slots);
        if (*result == 0)
        {
            return AgentStatus.NoRoom;
        }

        slots[0] = (nint)(delegate* unmanaged<nint, Guid*, nint*, int>)&QueryFactory;
        slots[3] = (nint)(delegate* unmanaged<nint, nint, Guid*, nint*, int>)&CreateInstance;
        return Com.Ok;
    }

    [UnmanagedCallersOnly]
    private static int QueryFactory(nint self, Guid* id, nint* result)
    {
        *result = self;
        return Com.Ok;
    }

    [UnmanagedCallersOnly]
    private static int CreateInstance(nint self, nint outer, Guid* id, nint* result)
    {
        *result = NewObject(CallbackSlots, out var slots);
        if (*result == 0)
        {
            return AgentStatus.NoRoom;
        }

        slots[0] = (nint)(delegate* unmanaged<nint, Guid*, nint*, int>)&QueryCallbacks;
        slots[3] = (nint)(delegate* unmanaged<nint, nint, int>)&Initialize;
        slots[23] = slots[83] = (nint)(delegate* unmanaged<int>)&DynamicInlining.JitCompilationStarted;
        slots[28] = (nint)(delegate* unmanaged<nint, nint, nint, int*, int>)&DynamicInlining.JitInlining;
        slots[80] = (nint)(delegate* unmanaged<nint, nint, byte*, int, int>)&InitializeForAttach;
        slots[81] = (nint)(delegate* unmanaged<nint, int>)&AttachComplete;
        slots[84] = (nint)(delegate* unmanaged<nint, nint, int, nint, int>)&MethodBodies.GetReJitParameters;
        slots[86] = (nint)(delegate* unmanaged<nint, nint, int, nint, int, int>)&MethodBodies.ReJitError;
        return Com.Ok;
    }

    /// <returns>0 if there is no memory.</returns>
    private static nint NewObject(int slotCount, out nint* slots)
    {
        try
        {
            var self = (nint*)NativeMemory.Alloc((nuint)(slotCount + 1), (nuint)sizeof(nint));
            slots = self + 1;
            *self = (nint)slots;
            new Span<nint>(slots, slotCount).Fill((nint)(delegate* unmanaged<int>)&Ignore);
            return (nint)self;
        }
        catch (OutOfMemoryException)
        {
            slots = null;
            return 0;
        }
    }

    [UnmanagedCallersOnly]
    private static int Ignore() => Com.Ok;

    [UnmanagedCallersOnly]
    private static int QueryCallbacks(nint self, Guid* id, nint* result)
    {
        *result = 0;
        try
        {
            *result = Array.IndexOf(Interfaces.Callbacks, *id) >= 0 ? self : 0;
            return *result != 0 ? Com.Ok : Com.NoInterface;
        }
        catch (Exception)
        {
            return AgentStatus.NoRoom;
        }
    }

    [UnmanagedCallersOnly]
    private static int Initialize(nint self, nint unknown)
    {
        var status = Begin(unknown, []);
        if (status >= 0)
        {
            DynamicInlining.IsRestricted = true;
            RuntimeLoader.Proceed(isAttached: true);
        }

        return status;
    }

    /// <summary>The client's data is the path of the managed runtime.</summary>
    [UnmanagedCallersOnly]
    private static int InitializeForAttach(nint self, nint unknown, byte* data, int size) =>
        Begin(unknown, new ReadOnlySpan<byte>(data, size));

    [UnmanagedCallersOnly]
    private static int AttachComplete(nint self)
    {
        RuntimeLoader.Proceed(isAttached: true);
        return Com.Ok;
    }

    /// <summary>Does all that can fail while the CLR will still take no for an answer, and free its profiler slot.</summary>
    private static int Begin(nint unknown, ReadOnlySpan<byte> runtimePath)
    {
        try
        {
            var image = File.ReadAllBytes(runtimePath.IsEmpty ? PathBesideAgent() : Encoding.UTF8.GetString(runtimePath));
            if (!RuntimeLoader.FindHost())
            {
                return AgentStatus.NoHost;
            }

            var status = Connect(unknown);
            if (status >= 0)
            {
                StartThreads(image);
            }

            return status;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return AgentStatus.RuntimeUnreadable;
        }
        catch (Exception)
        {
            return AgentStatus.NoRoom;
        }
    }

    private static string PathBesideAgent()
    {
        var folder = Path.GetDirectoryName(Environment.GetEnvironmentVariable("CORECLR_PROFILER_PATH"));
        return Path.Combine(folder ?? "", "Proteus.Runtime.dll");
    }

    private static int Connect(nint unknown)
    {
        var id = Interfaces.Info;
        nint info;
        var status = new Com(unknown).Call(Slot.QueryInterface, (nint)(&id), (nint)(&info));
        if (status < 0)
        {
            return status;
        }

        Info = new Com(info);
        return Info.Call(Slot.SetEventMask, Events);
    }

    /// <summary>The worker comes last, since the tool takes its thread for a sign that the agent is there to stay.</summary>
    private static void StartThreads(byte[] image)
    {
        RuntimeLoader.Start(image);
        try
        {
            Worker.Start();
        }
        catch (Exception)
        {
            RuntimeLoader.Proceed(isAttached: false);
            throw;
        }
    }

    // A class of their own, so that no callback begins by running a static constructor that could fail.
    private static class Interfaces
    {
        public static readonly Guid Info = new("B446462D-BD22-41DD-872D-DC714C49EB56");

        public static readonly Guid[] Callbacks =
        [
            new("00000000-0000-0000-C000-000000000046"),
            new("176FBED1-A55C-4796-98CA-A9DA0EF883E7"),
            new("8A8CC829-CCF2-49FE-BBAE-0F022228071A"),
            new("4FD2ED52-7731-4B8D-9469-03D2CC3086C5"),
            new("7B63B2E3-107D-4D48-B2F6-F61E229470D2"),
        ];
    }
}
