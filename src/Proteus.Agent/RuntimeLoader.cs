using System.Runtime.InteropServices;
using Proteus.Runtime;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Starts the managed runtime in the program's default load context, through the host that started the program.</summary>
internal static unsafe partial class RuntimeLoader
{
    private const int GetFunctionPointer = 6;
    private const int LoadAssemblyBytes = 8;
    private const nint UnmanagedCallersOnly = -1;

    // The CLR keeps two for each assembly, and remembers for ever that one failed to load.
    private const int NeededDescriptors = 24;
    private const int RetryMs = 1000;

    private static delegate* unmanaged<nint, int, nint*, int> getDelegate;
    private static delegate* unmanaged<AgentExports*, StartOutcome> entry;
    private static Attempt? attempt;
    private static bool isLoaded;

    public static bool FindHost()
    {
        var line = File.ReadLines("/proc/self/maps").FirstOrDefault(l => l.Contains("/libhostfxr.so", StringComparison.Ordinal));
        if (line == null)
        {
            return false;
        }

        var path = line[line.IndexOf('/', StringComparison.Ordinal)..(line.LastIndexOf(".so", StringComparison.Ordinal) + 3)];

        // The loader knows a library by the name it was opened under, so this works after the file is replaced.
        if (!NativeLibrary.TryLoad(path, out var host) || !NativeLibrary.TryGetExport(host, "hostfxr_get_runtime_delegate", out var export))
        {
            return false;
        }

        getDelegate = (delegate* unmanaged<nint, int, nint*, int>)export;
        return true;
    }

    /// <summary>Uses a thread of its own, since entering managed code would spoil the worker. It waits for <see cref="Proceed"/>.</summary>
    public static void Start(byte[] image)
    {
        var own = new Attempt();
        new Thread(() => Run(own, image)) { IsBackground = true }.Start();
        attempt = own;
    }

    public static void Proceed(bool isAttached)
    {
        if (attempt is { } waiting)
        {
            attempt = null;
            waiting.IsAttached = isAttached;
            waiting.Decided.Release();
        }
    }

    /// <summary>The profiler slot is taken for good by now, so a process that lacks something must get another chance.</summary>
    private static void Run(Attempt own, byte[] image)
    {
        own.Decided.Wait();
        while (own.IsAttached)
        {
            var outcome = TryLoad(image);
            if (outcome == StartOutcome.Started)
            {
                return;
            }

            Show(outcome);
            if (outcome == StartOutcome.Failed)
            {
                // Nothing releases it again. The thread stays for its name.
                own.Decided.Wait();
            }

            _ = Sleep(RetryMs * 1000);
        }
    }

    private static void Show(StartOutcome outcome)
    {
        const int SetThreadName = 15;
        Span<byte> name = stackalloc byte[16];
        name.Clear();
        System.Text.Ascii.FromUtf16(AgentStatus.ThreadNameFor(outcome), name, out _);
        fixed (byte* text = name)
        {
            _ = ControlProcess(SetThreadName, text);
        }
    }

    private static StartOutcome TryLoad(byte[] image)
    {
        try
        {
            if (!Descriptors.AreFree(NeededDescriptors))
            {
                return StartOutcome.NoDescriptors;
            }

            AwaitProgram();
            var status = entry == null ? FindEntry(image) : Com.Ok;
            if (status < 0)
            {
                return status == AgentStatus.NoRoom ? StartOutcome.NoMemory : StartOutcome.Failed;
            }

            return Enter();
        }
        catch (OutOfMemoryException)
        {
            return StartOutcome.NoMemory;
        }
        catch (IOException)
        {
            return StartOutcome.NoDescriptors;
        }
        catch (Exception)
        {
            return StartOutcome.Failed;
        }
    }

    /// <summary>The host answers only once it has begun to run the program, which it shows by mapping more than the core library.</summary>
    private static void AwaitProgram()
    {
        while (entry == null && !File.ReadLines("/proc/self/maps").Any(IsProgramFile))
        {
            Thread.Sleep(20);
        }
    }

    private static bool IsProgramFile(string mapping) =>
        mapping.Contains(".dll", StringComparison.Ordinal)
        && !mapping.Contains("/System.Private.CoreLib.dll", StringComparison.Ordinal);

    private static int FindEntry(byte[] image)
    {
        var status = isLoaded ? Com.Ok : Load(image);
        if (status < 0)
        {
            return status;
        }

        isLoaded = true;
        delegate* unmanaged<byte*, byte*, nint, nint, nint, nint*, int> find;
        status = getDelegate(0, GetFunctionPointer, (nint*)&find);
        if (status < 0)
        {
            return status;
        }

        fixed (byte* type = "Proteus.Runtime.Startup, Proteus.Runtime\0"u8, method = "Attach\0"u8)
        {
            nint found = 0;
            status = find(type, method, UnmanagedCallersOnly, 0, 0, &found);
            entry = (delegate* unmanaged<AgentExports*, StartOutcome>)found;
            return status;
        }
    }

    private static int Load(byte[] image)
    {
        delegate* unmanaged<byte*, nint, nint, nint, nint, nint, int> load;
        var status = getDelegate(0, LoadAssemblyBytes, (nint*)&load);
        fixed (byte* bytes = image)
        {
            return status < 0 ? status : load(bytes, image.Length, 0, 0, 0, 0);
        }
    }

    private static StartOutcome Enter()
    {
        var exports = new AgentExports
        {
            ProfilerInfo = Profiler.Info.Self,
            FromStart = DynamicInlining.IsRestricted,
            Call = &Worker.Call,
            SetBody = &MethodBodies.Set,
            TakeReJitError = &MethodBodies.TakeError,
            Survey = &Survey.Take,
            EndSurvey = &Survey.End,
            ListCompiled = &CompiledFunctions.List,
        };
        return entry(&exports);
    }

    [LibraryImport("libc", EntryPoint = "usleep")]
    private static partial int Sleep(int microseconds);

    [LibraryImport("libc", EntryPoint = "prctl")]
    private static partial int ControlProcess(int operation, byte* argument);

    private sealed class Attempt
    {
        public Signal Decided { get; } = new(0);

        public bool IsAttached { get; set; }
    }
}
