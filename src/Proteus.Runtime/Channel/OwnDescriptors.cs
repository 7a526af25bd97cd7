using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Channel;

/// <summary>The descriptors that the channel opens in the process.</summary>
internal static class OwnDescriptors
{
    private const int StandardStreams = 3;
    private const int DuplicateCloseOnExec = 1030;

    /// <summary>
    /// A daemon that has closed its standard streams may still write to their numbers, or open others in their place.
    /// </summary>
    /// <returns>The same file under another number if need be. Negative if the given one is, or if no number is free.</returns>
    public static int AboveStreams(int descriptor)
    {
        if (descriptor is < 0 or >= StandardStreams)
        {
            return descriptor;
        }

        var moved = Duplicate(descriptor);
        _ = Libc.Close(descriptor);
        return moved;
    }

    public static int Duplicate(int descriptor) => Libc.Control(descriptor, DuplicateCloseOnExec, StandardStreams);

    /// <summary>Its <c>HResult</c> is the error's number, as in the framework's own exceptions.</summary>
    public static IOException LastError() => new(Marshal.GetLastPInvokeErrorMessage(), Marshal.GetLastPInvokeError());

    public static StartOutcome OutcomeOf(Exception error) =>
        error.HResult switch
        {
            23 or 24 => StartOutcome.NoDescriptors, // ENFILE and EMFILE
            12 or 105 => StartOutcome.NoMemory, // ENOMEM and ENOBUFS
            _ => StartOutcome.Forbidden,
        };
}
