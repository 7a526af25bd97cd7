using System.Runtime.InteropServices;

namespace Proteus.Agent;

/// <summary>The thread that calls the profiler API, which refuses most calls from a thread that has run managed code.</summary>
internal static unsafe class Worker
{
    private static readonly Lock OneCaller = new();
    private static readonly SemaphoreSlim Posted = new(0);
    private static readonly SemaphoreSlim Done = new(0);
    private static Func<int> job = () => Com.Ok;
    private static int result;

    public static void Start() => new Thread(Serve) { IsBackground = true, Name = "proteus-agent" }.Start();

    public static int Run(Func<int> work)
    {
        lock (OneCaller)
        {
            job = work;
            Posted.Release();
            Done.Wait();
            return result;
        }
    }

    [UnmanagedCallersOnly]
    public static int Call(nint self, int slot, nint* args) =>
        Run(() => new Com(self).Call(slot, args[0], args[1], args[2], args[3], args[4], args[5], args[6], args[7]));

    private static void Serve()
    {
        while (true)
        {
            Posted.Wait();
            try
            {
                result = job();
            }
            catch (Exception)
            {
                // An exception that left this thread would end the user's process.
                result = Com.Failed;
            }

            Done.Release();
        }
    }
}
