namespace Proteus.Tooling.Processes;

internal enum Resource
{
    AddressSpace,

    /// <summary>Private, writable address space, whether or not it has been touched.</summary>
    Data,
    Memory,
    Threads,
    Descriptors,
    Mappings,
    FileSize,
}

/// <summary>One limit on a process, and what is left under it.</summary>
/// <param name="Setting">Where an operator would raise it.</param>
/// <param name="IsShared">What this command takes counts against it too.</param>
internal sealed record Allowance(Resource Resource, string Setting, long Limit, long Spare, bool IsShared = false);
