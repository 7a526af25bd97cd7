using System.Globalization;

namespace Proteus.Tooling.Processes;

/// <summary>The limits that <c>prlimit</c> sets on a process, and the kernel's own for all processes.</summary>
internal sealed class ResourceLimits
{
    private const long Unlimited = long.MaxValue;
    private const long ExemptingCapabilities = (1L << 21) | (1L << 24); // CAP_SYS_ADMIN and CAP_SYS_RESOURCE

    private readonly string folder;
    private readonly string[] limits;
    private readonly string[] status;

    public ResourceLimits(int processId)
    {
        folder = $"/proc/{processId}";
        limits = File.ReadAllLines($"{folder}/limits");
        status = File.ReadAllLines($"{folder}/status");
    }

    /// <summary>What the C library gives a thread that asks for no size.</summary>
    public long StackSize => SoftLimit("Max stack size") is var size and not Unlimited ? size : 2 * Need.Megabyte;

    public List<Allowance> Read()
    {
        var allowances = new List<Allowance>();
        Add(Resource.AddressSpace, "RLIMIT_AS", SoftLimit("Max address space"), _ => Number(status, "VmSize:") * 1024);
        Add(Resource.Data, "RLIMIT_DATA", SoftLimit("Max data size"), _ => Number(status, "VmData:") * 1024);
        Add(Resource.Descriptors, "RLIMIT_NOFILE", SoftLimit("Max open files"), DescriptorsBelow);
        Add(Resource.FileSize, "RLIMIT_FSIZE", SoftLimit("Max file size"), _ => 0);
        Add(Resource.Threads, "RLIMIT_NPROC", IsExempt() ? Unlimited : SoftLimit("Max processes"), ThreadsOfUser);
        Add(Resource.Threads, "kernel.threads-max", Setting("kernel/threads-max"), _ => AllThreads());
        Add(Resource.Mappings, "vm.max_map_count", Setting("vm/max_map_count"), _ => File.ReadLines($"{folder}/maps").Count());
        return allowances;

        void Add(Resource resource, string setting, long limit, Func<long, long> used)
        {
            if (limit != Unlimited)
            {
                allowances.Add(new Allowance(resource, setting, limit, limit - used(limit)));
            }
        }
    }

    private static string Word(string[] lines, string label)
    {
        var line = Array.Find(lines, l => l.StartsWith(label, StringComparison.Ordinal));
        return line?[label.Length..].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries).FirstOrDefault() ?? "";
    }

    private static long Number(string[] lines, string label) => long.TryParse(Word(lines, label), out var value) ? value : 0;

    private static string[] LinesOrNone(string path)
    {
        try
        {
            return File.ReadAllLines(path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The process has ended, or a sandbox hides the file.
            return [];
        }
    }

    private static string? UserNamespaceOf(string process)
    {
        try
        {
            return new FileInfo($"{process}/ns/user").LinkTarget;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static long Setting(string name) =>
        long.TryParse(LinesOrNone($"/proc/sys/{name}").FirstOrDefault(), out var value) ? value : Unlimited;

    /// <summary>The fourth word of the load average is "running/all".</summary>
    private static long AllThreads()
    {
        var words = (LinesOrNone("/proc/loadavg").FirstOrDefault() ?? "").Split(' ', '/');
        return words.Length > 4 && long.TryParse(words[4], out var count) ? count : 0;
    }

    private long SoftLimit(string label) => long.TryParse(Word(limits, label), out var value) ? value : Unlimited;

    /// <summary>
    /// The limit is on a descriptor's number, so those above a limit that was lowered take nothing. One is taken
    /// without being listed, by the CLR's thread that waits in <c>open</c> for a debugger.
    /// </summary>
    private long DescriptorsBelow(long limit) =>
        1 + Directory.EnumerateFileSystemEntries($"{folder}/fd").Count(f => long.TryParse(Path.GetFileName(f), out var n) && n < limit);

    /// <summary>The root of a user namespace is not exempt.</summary>
    private bool IsExempt()
    {
        _ = long.TryParse(Word(status, "CapEff:"), NumberStyles.HexNumber, null, out var capabilities);
        return !HasOwnUsers() && (Word(status, "Uid:") == "0" || (capabilities & ExemptingCapabilities) != 0);
    }

    /// <summary>Whether it is in a user namespace other than the machine's.</summary>
    private bool HasOwnUsers()
    {
        var map = LinesOrNone($"{folder}/uid_map").FirstOrDefault()?.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return map is not (null or ["0", "0", "4294967295"]);
    }

    /// <summary>The limit counts every thread of the real user in the namespace, this command's too.</summary>
    private long ThreadsOfUser(long limit)
    {
        // Only a limit that is near is worth counting for.
        const int Plenty = 1000;
        var all = AllThreads();
        if (all > 0 && limit - all > Plenty)
        {
            return all;
        }

        var user = Word(status, "Uid:");
        var space = HasOwnUsers() ? UserNamespaceOf(folder) : null;
        var count = 0L;
        foreach (var id in LinuxProcess.AllIds().Append(Environment.ProcessId))
        {
            var other = LinesOrNone($"/proc/{id}/status");
            if (Word(other, "Uid:") == user && (space == null || (UserNamespaceOf($"/proc/{id}") ?? space) == space))
            {
                count += Number(other, "Threads:");
            }
        }

        return count;
    }
}
