using System.Globalization;

namespace Proteus.Tooling.Processes;

/// <summary>
/// Compares what a step needs with what a process's limits leave. Proteus survives running out, but the program may
/// not: once the last thread or descriptor is gone, its own next request for one fails.
/// </summary>
internal sealed class Headroom
{
    private const long ArenaSize = 64 * Need.Megabyte;
    private const int FewDescriptors = 8;

    private readonly LinuxProcess process;
    private readonly List<Allowance> allowances = [];
    private readonly long stackSize = 8 * Need.Megabyte;

    public Headroom(LinuxProcess process)
    {
        this.process = process;
        try
        {
            var limits = new ResourceLimits(process.Id);
            stackSize = Math.Max(limits.StackSize, ChosenStackSize());
            allowances = [.. limits.Read(), .. new ControlGroups(process.Id).Read()];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // It has ended, which the next step will find and say.
        }
    }

    /// <summary>How many more threads it could start, by their number, their stacks and the pipe that the CLR starts each with.</summary>
    public long SpareThreads
    {
        get
        {
            var threads = Spare(allowances.Where(a => a.Resource == Resource.Threads));
            if (Spare(allowances.Where(a => a.Resource == Resource.Descriptors)) < FewDescriptors)
            {
                return 0;
            }

            var addresses = Spare(allowances.Where(a => a.Resource == Resource.AddressSpace));
            var data = Spare(allowances.Where(a => a.Resource == Resource.Data));
            return Math.Min(threads, Math.Min(addresses / (stackSize + ArenaSize), data / stackSize));
        }
    }

    /// <summary>The memory that is left under the limits which hold for this command too.</summary>
    public long SharedMemory => Spare(allowances.Where(a => a is { Resource: Resource.Memory, IsShared: true }));

    /// <exception cref="ProteusException">With each limit that is too near.</exception>
    public void Require(Need need)
    {
        var refusals = new List<Diagnostic>();
        foreach (var allowance in allowances)
        {
            var amount = AmountOf(need, allowance.Resource);
            if (amount > Math.Max(allowance.Spare, 0))
            {
                refusals.Add(new Diagnostic(Problem.NearLimit, Explain(allowance, need, amount)));
            }
        }

        if (refusals.Count > 0)
        {
            throw new ProteusException([.. refusals]);
        }
    }

    private static long Spare(IEnumerable<Allowance> some) => some.Select(a => a.Spare).DefaultIfEmpty(long.MaxValue).Min();

    private long AmountOf(Need need, Resource resource) =>
        resource switch
        {
            Resource.AddressSpace => need.Reserved + need.Memory + (need.Threads * stackSize) + (ArenasOf(need) * ArenaSize),
            Resource.Data => need.Memory + (need.Threads == 0 ? 0 : (need.Threads + 1) * stackSize),
            Resource.Memory => need.Memory,
            Resource.Threads => need.Threads,
            Resource.Descriptors => need.Descriptors,
            Resource.Mappings => need.Mappings,
            _ => need.FileSize,
        };

    /// <summary>The CLR gives its threads this size instead of the C library's.</summary>
    private long ChosenStackSize()
    {
        var text = process.Environment.GetValueOrDefault("DOTNET_Thread_DefaultStackSize") ?? "";
        return long.TryParse(text.Replace("0x", "", StringComparison.Ordinal), NumberStyles.HexNumber, null, out var size) ? size : 0;
    }

    private int ArenasOf(Need need) =>
        int.TryParse(process.Environment.GetValueOrDefault("MALLOC_ARENA_MAX"), out var most) && most > 0
            ? Math.Min(need.Arenas, most - 1)
            : need.Arenas;

    private string Explain(Allowance allowance, Need need, long amount)
    {
        var (subject, unit, size) = allowance.Resource switch
        {
            Resource.AddressSpace => ("address space", " MB", Need.Megabyte),
            Resource.Data => ("data memory", " MB", Need.Megabyte),
            Resource.Memory => ("memory", " MB", Need.Megabyte),
            Resource.Threads => ("threads", "", 1L),
            Resource.Descriptors => ("file descriptors", "", 1L),
            Resource.Mappings => ("memory mappings", "", 1L),
            _ => ("file size", " bytes", 1L),
        };
        var setting = allowance.Setting.StartsWith('/') ? $"its cgroup's {allowance.Setting}" : allowance.Setting;
        return $"Process {process.Id} is near its limit on {subject} ({setting}): "
            + $"it has {Math.Max(allowance.Spare, 0) / size}{unit} left of {allowance.Limit / size}{unit}, "
            + $"and {need.Purpose} needs {(amount + size - 1) / size}{unit}.";
    }
}
