using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime;

/// <summary>Where the agent enters managed code. It comes again for as long as the process lacks something.</summary>
internal static unsafe class Startup
{
    [UnmanagedCallersOnly]
    public static StartOutcome Attach(AgentExports* exports)
    {
        // An exception here would end the process. Even compiling a method can throw, so the work is in another.
        try
        {
            return Start(exports);
        }
        catch (OutOfMemoryException)
        {
            return StartOutcome.NoMemory;
        }
        catch (Exception)
        {
            return StartOutcome.Failed;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static StartOutcome Start(AgentExports* exports)
    {
        Agent.Connect(*exports);
        return Server.Start();
    }
}
