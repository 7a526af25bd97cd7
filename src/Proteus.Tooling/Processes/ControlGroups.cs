namespace Proteus.Tooling.Processes;

/// <summary>The limits on memory and threads of a process's control groups and of those above them, in both versions.</summary>
/// <param name="proc">Where the <c>proc</c> file system is.</param>
internal sealed class ControlGroups(int processId, string proc = "/proc")
{
    // The first version has no word for "no limit", and gives the largest number of whole pages.
    private const long Unlimited = long.MaxValue / 2;

    public List<Allowance> Read()
    {
        var own = Folders("self");
        var allowances = new List<Allowance>();
        foreach (var folder in Folders($"{processId}"))
        {
            var isShared = own.Contains(folder);
            if (Number(folder, "pids.max") is { } tasks)
            {
                var spare = tasks - (Number(folder, "pids.current") ?? 0);
                allowances.Add(new Allowance(Resource.Threads, $"{folder}/pids.max", tasks, spare, isShared));
            }

            if (Number(folder, "memory.max") is { } limit)
            {
                var spare = limit - (Number(folder, "memory.current") ?? 0) + Cache(folder, "");
                var swap = (Number(folder, "memory.swap.max") ?? Unlimited) - (Number(folder, "memory.swap.current") ?? 0);
                spare += Math.Clamp(swap, 0, FreeSwap());
                allowances.Add(new Allowance(Resource.Memory, $"{folder}/memory.max", limit, spare, isShared));
            }

            if (Number(folder, "memory.limit_in_bytes") is { } bytes)
            {
                var spare = bytes - (Number(folder, "memory.usage_in_bytes") ?? 0) + FreeSwap();
                var withSwap =
                    (Number(folder, "memory.memsw.limit_in_bytes") ?? Unlimited)
                    - (Number(folder, "memory.memsw.usage_in_bytes") ?? 0);
                spare = Math.Min(spare, withSwap) + Cache(folder, "total_");
                allowances.Add(new Allowance(Resource.Memory, $"{folder}/memory.limit_in_bytes", bytes, spare, isShared));
            }
        }

        return allowances;
    }

    private static string[] Lines(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllLines(path) : [];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private static long? Number(string folder, string file) =>
        long.TryParse(Lines($"{folder}/{file}").FirstOrDefault(), out var value) && value < Unlimited ? value : null;

    private static long Entry(string[] lines, string name)
    {
        foreach (var line in lines)
        {
            var words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (words.Length > 1 && words[0] == name && long.TryParse(words[1], out var value))
            {
                return value;
            }
        }

        return 0;
    }

    /// <summary>Cached files count as used, and the kernel drops them before it kills anything.</summary>
    private static long Cache(string folder, string prefix)
    {
        var lines = Lines($"{folder}/memory.stat");
        return Entry(lines, $"{prefix}inactive_file") + Entry(lines, $"{prefix}active_file") + Entry(lines, "slab_reclaimable");
    }

    /// <summary>The folders of a group and of those above it, as far as a mount shows them; none if it shows none.</summary>
    private static List<string> FoldersUnder(string mountPoint, string mountRoot, string group)
    {
        var above = mountRoot.Split('/', StringSplitOptions.RemoveEmptyEntries);
        var names = group.Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (!names.AsSpan().StartsWith(above) || names.AsSpan(above.Length).Contains(".."))
        {
            return [];
        }

        List<string> folders = [mountPoint];
        foreach (var name in names[above.Length..])
        {
            folders.Add($"{folders[^1]}/{name}");
        }

        return folders;
    }

    private long FreeSwap() => Entry(Lines($"{proc}/meminfo"), "SwapFree:") * 1024;

    private List<string> Folders(string process)
    {
        var folders = new List<string>();
        foreach (var line in Lines($"{proc}/{process}/cgroup"))
        {
            // As "4:memory:/a/b", or "0::/a/b" in the second version.
            if (line.Split(':', 3) is not [_, var controllers, var group])
            {
                continue;
            }

            var controller = controllers.Split(',').FirstOrDefault(c => c is "" or "memory" or "pids");
            if (controller != null)
            {
                // From another container, only the process's own mounts show its group.
                var found = Find("self", "", controller, group);
                folders.AddRange(found.Count > 0 ? found : Find(process, $"{proc}/{process}/root", controller, group));
            }
        }

        return folders;
    }

    private List<string> Find(string viewer, string root, string controller, string group)
    {
        foreach (var line in Lines($"{proc}/{viewer}/mountinfo"))
        {
            // As "35 24 0:30 ROOT MOUNT-POINT rw - cgroup cgroup rw,memory".
            if (line.Split(' ') is not [_, _, _, var mountRoot, var mountPoint, .., var type, _, var options])
            {
                continue;
            }

            var isOfController = controller == "" ? type == "cgroup2" : type == "cgroup" && options.Split(',').Contains(controller);
            if (isOfController && FoldersUnder(root + mountPoint, mountRoot, group) is { Count: > 0 } folders)
            {
                return folders;
            }
        }

        return [];
    }
}
