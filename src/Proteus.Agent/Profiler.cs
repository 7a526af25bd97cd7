using System.Runtime.InteropServices;
using System.Text;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>The object that the CLR loads as a profiler: its class factory and its callbacks.</summary>
internal static unsafe class Profiler
{
    private const int CallbackSlots = 89;

    // JIT monitoring is there because ReJIT requests can be lost without it (dotnet/runtime#87418).
    private const int Events =
        0x20 /* MONITOR_JIT_COMPILATION */
        | 0x40000 /* ENABLE_REJIT */
        | 0x10000000 /* ENABLE_STACK_SNAPSHOT */
    ;

    private static readonly Guid InfoId = new("B446462D-BD22-41DD-872D-DC714C49EB56");

    private static readonly Guid[] CallbackIds =
    [
        new("00000000-0000-0000-C000-000000000046"),
        new("176FBED1-A55C-4796-98CA-A9DA0EF883E7"),
        new("8A8CC829-CCF2-49FE-BBAE-0F022228071A"),
        new("4FD2ED52-7731-4B8D-9469-03D2CC3086C5"),
        new("7B63B2E3-107D-4D48-B2F6-F61E229470D2"),
    ];

    private static byte[] runtimeImage = [];

    public static Com Info { get; private set; }

    [UnmanagedCallersOnly(EntryPoint = "DllGetClassObject")]
    private static int GetClassObject(Guid* classId, Guid* interfaceId, nint* result)
    {
        var factory = NewObject(5, out var slots);
        slots[0] = (nint)(delegate* unmanaged<nint, Guid*, nint*, int>)&QueryFactory;
        slots[3] = (nint)(delegate* unmanaged<nint, nint, Guid*, nint*, int>)&CreateInstance;
        *result = factory;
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

    private static nint NewObject(int slotCount, out nint* slots)
    {
        var self = (nint*)NativeMemory.Alloc((nuint)(slotCount + 1), (nuint)sizeof(nint));
        slots = self + 1;
        *self = (nint)slots;
        new Span<nint>(slots, slotCount).Fill((nint)(delegate* unmanaged<int>)&Ignore);
        return (nint)self;
    }

    [UnmanagedCallersOnly]
    private static int Ignore() => Com.Ok;

    [UnmanagedCallersOnly]
    private static int QueryCallbacks(nint self, Guid* id, nint* result)
    {
        *result = Array.IndexOf(CallbackIds, *id) >= 0 ? self : 0;
        return *result != 0 ? Com.Ok : Com.NoInterface;
    }

    /// <summary>At start-up the managed runtime lies beside the agent.</summary>
    [UnmanagedCallersOnly]
    private static int Initialize(nint self, nint unknown)
    {
        var status = Begin(
            unknown,
            Path.Combine(Path.GetDirectoryName(Environment.GetEnvironmentVariable("CORECLR_PROFILER_PATH")) ?? "", "Proteus.Runtime.dll")
        );
        if (status >= 0)
        {
            DynamicInlining.IsRestricted = true;
            StartThreads();
        }

        return status;
    }

    /// <summary>The client's data is the path of the managed runtime.</summary>
    [UnmanagedCallersOnly]
    private static int InitializeForAttach(nint self, nint unknown, byte* data, int size) =>
        Begin(unknown, Encoding.UTF8.GetString(data, size));

    [UnmanagedCallersOnly]
    private static int AttachComplete(nint self)
    {
        StartThreads();
        return Com.Ok;
    }

    private static int Begin(nint unknown, string runtimePath)
    {
        try
        {
            runtimeImage = File.ReadAllBytes(runtimePath);
            RuntimeLoader.FindHost();
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or ArgumentException or InvalidOperationException or TypeLoadException)
        {
            return Com.Failed;
        }

        var id = InfoId;
        nint info;
        var status = new Com(unknown).Call(Slot.QueryInterface, (nint)(&id), (nint)(&info));
        if (status < 0)
        {
            return status;
        }

        Info = new Com(info);
        return Info.Call(Slot.SetEventMask, Events);
    }

    private static void StartThreads()
    {
        Worker.Start();
        RuntimeLoader.Start(runtimeImage);
        runtimeImage = [];
    }
}
