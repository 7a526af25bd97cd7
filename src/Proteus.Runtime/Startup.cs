using System.Runtime.InteropServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime;

/// <summary>Where the agent enters managed code.</summary>
internal static unsafe class Startup
{
    [UnmanagedCallersOnly]
    public static void Attach(AgentExports* exports)
    {
        try
        {
            Agent.Connect(*exports);
            Server.Start();
        }
        catch (Exception)
        {
            // The CLI reports a runtime that never answers. An exception here would end the process.
        }
    }
}
