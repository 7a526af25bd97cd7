using System.Runtime.InteropServices;
using Proteus.Runtime;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>
/// The thread that calls the profiler API, which refuses most calls from a thread that has run managed code.
/// Handing it a job allocates nothing and never throws, and what the job throws becomes its status.
/// </summary>
internal static unsafe class Worker
{
    private static Signal turn;
    private static Signal posted;
    private static Signal done;
    private static delegate*<void*, int> job;
    private static void* argument;
    private static int result;

    public static void Start()
    {
        turn = new Signal(1);
        posted = new Signal(0);
        done = new Signal(0);
        new Thread(Serve) { IsBackground = true, Name = AgentStatus.WorkerThread }.Start();
    }

    public static int Run(delegate*<void*, int> work, void* data)
    {
        turn.Wait();
        job = work;
        argument = data;
        posted.Release();
        done.Wait();
        var status = result;
        turn.Release();
        return status;
    }

    /// <summary>Making the delegate allocates, so an entry from native code must catch that.</summary>
    public static int Run(Func<int> work)
    {
        // The collector finds the delegate through this frame, which waits until the job is done.
#pragma warning disable CS8500
        return Run(&Invoke, &work);

        static int Invoke(void* data) => (*(Func<int>*)data)();
#pragma warning restore CS8500
    }

    public static int StatusOf(Exception failure) => failure is OutOfMemoryException ? AgentStatus.NoRoom : Com.Failed;

    [UnmanagedCallersOnly]
    public static int Call(nint self, int slot, nint* args)
    {
        // Recompiling now would give a method the body that it had before.
        if (slot == Slot.RequestReJitWithInliners && self == Profiler.Info.Self && MethodBodies.TakeLoss())
        {
            return AgentStatus.NoRoom;
        }

        var call = new ComCall { Self = self, Slot = slot, Arguments = args };
        return Run(&Make, &call);
    }

    private static int Make(void* data)
    {
        var call = (ComCall*)data;
        var args = call->Arguments;
        return new Com(call->Self).Call(call->Slot, args[0], args[1], args[2], args[3], args[4], args[5], args[6], args[7]);
    }

    private static void Serve()
    {
        while (true)
        {
            posted.Wait();
            try
            {
                result = job(argument);
            }
            catch (Exception e)
            {
                // An exception that left this thread would end the user's process.
                result = StatusOf(e);
            }

            done.Release();
        }
    }

    private struct ComCall
    {
        public nint Self;
        public int Slot;
        public nint* Arguments;
    }
}
