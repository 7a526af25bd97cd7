using System.Globalization;
using System.Reflection;
using Proteus.Runtime.Clr;

namespace Proteus.Tooling.Processes;

internal sealed record Mapping(long Start, long End, string Path, bool IsDeleted);

/// <summary>What Linux says of a process, without disturbing it. Every path is the process's own, in its mount namespace.</summary>
internal sealed class LinuxProcess
{
    private const string Deleted = " (deleted)";
    private const double TicksPerSecond = 100;

    private readonly string stat;

    /// <exception cref="ProteusException">It does not exist, or is not this user's.</exception>
    public LinuxProcess(int id)
    {
        Id = id;
        try
        {
            var status = File.ReadLines($"/proc/{id}/status")
                .Select(l => l.Split(':', 2))
                .ToDictionary(p => p[0], p => p[^1].Split('\t', StringSplitOptions.RemoveEmptyEntries));
            if (status["State"][0][0] is 'Z' or 'X' || status["Tgid"][0] != $"{id}")
            {
                throw new FileNotFoundException();
            }

            if (status["Uid"][1] != $"{Libc.UserId()}")
            {
                throw new ProteusException(
                    Problem.AnotherUser,
                    $"Process {id} belongs to user {status["Uid"][1]}, and only its own user may update it."
                );
            }

            stat = File.ReadAllText($"/proc/{id}/stat");
            OwnId = int.Parse(status.GetValueOrDefault("NSpid")?[^1] ?? $"{id}", CultureInfo.InvariantCulture);
            Arguments = File.ReadAllText($"/proc/{id}/cmdline").Split('\0', StringSplitOptions.RemoveEmptyEntries);
            Environment = File.ReadAllText($"/proc/{id}/environ")
                .Split('\0')
                .Select(v => v.Split('=', 2))
                .Where(v => v.Length == 2)
                .DistinctBy(v => v[0])
                .ToDictionary(v => v[0], v => v[1]);
            Mappings = ReadMappings();
        }
        catch (UnauthorizedAccessException)
        {
            throw new ProteusException(Problem.AnotherUser, $"Process {id} cannot be read by this user.");
        }
        catch (IOException)
        {
            throw new ProteusException(Problem.NoSuchProcess, $"There is no process {id}.");
        }
    }

    public int Id { get; }

    /// <summary>Its id in its own pid namespace.</summary>
    public int OwnId { get; }

    public string[] Arguments { get; }

    public Dictionary<string, string> Environment { get; }

    public List<Mapping> Mappings { get; private set; }

    public string ChannelName => LocalSocket.NameFor(OwnId, stat);

    public bool IsDotNet => Mappings.Any(m => m.Path.EndsWith("/libcoreclr.so", StringComparison.Ordinal));

    /// <summary>The name of the program's main assembly, as its command line gives it.</summary>
    public string Program => IsMuxer ? Path.GetFileNameWithoutExtension(MainArgument ?? "dotnet") : Path.GetFileName(Executable);

    /// <summary>The file that its command line starts. A relative path counts only while it still leads to one.</summary>
    public string StartPath =>
        (
            IsMuxer
                ? MainArgument
                : Arguments.Take(1).FirstOrDefault(a => a.Contains('/', StringComparison.Ordinal) && Path.GetFileName(a) == Program)
        )
            is { } given
        && Path.Combine(new FileInfo($"/proc/{Id}/cwd").LinkTarget ?? "/", given) is var full
        && (Path.IsPathRooted(given) || File.Exists(Reach(full)))
            ? Path.GetFullPath(full)
            : Path.Combine(HomeFolder ?? Path.GetDirectoryName(Executable) ?? "/", IsMuxer ? $"{Program}.dll" : Program);

    /// <summary>The folder that it loaded its main assembly from, by that folder's present name.</summary>
    public string? HomeFolder => Path.GetDirectoryName(Mappings.Find(m => Path.GetFileName(m.Path) == $"{Program}.dll")?.Path);

    public string TempFolder => Environment.GetValueOrDefault("TMPDIR") is { Length: > 0 } folder ? folder : "/tmp";

    public string DiagnosticsSocket => Reach(Path.Combine(TempFolder, $"dotnet-diagnostic-{OwnId}-{StartTicks}-socket"));

    public bool IsAlive => File.Exists($"/proc/{Id}/exe");

    public bool IsStopped
    {
        get
        {
            try
            {
                var now = File.ReadAllText($"/proc/{Id}/stat");
                return now[now.LastIndexOf(')') + 2] is 'T' or 't';
            }
            catch (IOException)
            {
                return false;
            }
        }
    }

    public DateTime StartTime =>
        DateTime.UtcNow.AddSeconds(
            (StartTicks / TicksPerSecond) - double.Parse(File.ReadAllText("/proc/uptime").Split(' ')[0], CultureInfo.InvariantCulture)
        );

    private long StartTicks => long.Parse(ChannelName[(ChannelName.LastIndexOf('-') + 1)..], CultureInfo.InvariantCulture);

    private bool IsMuxer => Path.GetFileName(Executable) == "dotnet";

    private string? MainArgument =>
        Arguments
            .Skip(1)
            .FirstOrDefault(a =>
                a.EndsWith(".dll", StringComparison.OrdinalIgnoreCase) || a.EndsWith(".exe", StringComparison.OrdinalIgnoreCase)
            );

    private string Executable => (new FileInfo($"/proc/{Id}/exe").LinkTarget ?? "").Replace(Deleted, "", StringComparison.Ordinal);

    public static IEnumerable<int> AllIds() =>
        Directory
            .GetDirectories("/proc")
            .Select(d => int.TryParse(Path.GetFileName(d), out var id) ? id : 0)
            .Where(id => id > 0 && id != System.Environment.ProcessId)
            .Order();

    /// <summary>A path by which this process reaches one of the other's files.</summary>
    public string Reach(string path) =>
        !Path.IsPathRooted(path) ? Path.Combine($"/proc/{Id}/cwd", path)
        : Shares("mnt") ? path
        : $"/proc/{Id}/root{path}";

    /// <summary>Whether it is in this process's namespace of a kind.</summary>
    public bool Shares(string kind) => new FileInfo($"/proc/{Id}/ns/{kind}").LinkTarget == new FileInfo($"/proc/self/ns/{kind}").LinkTarget;

    public bool HasThread(string name) =>
        IsAlive
        && Directory
            .EnumerateDirectories($"/proc/{Id}/task")
            .Any(task =>
            {
                try
                {
                    return File.ReadAllText($"{task}/comm").TrimEnd() == name;
                }
                catch (IOException)
                {
                    // The thread has ended.
                    return false;
                }
            });

    public void RefreshMappings() => Mappings = ReadMappings();

    /// <summary>Where a mapped file's bytes may still be read. The CLR keeps its assemblies open, so those outlive their names.</summary>
    public IEnumerable<string> SourcesOf(Mapping mapping) =>
        !mapping.IsDeleted
            ? [Reach(mapping.Path)]
            : Directory
                .EnumerateFiles($"/proc/{Id}/fd")
                .Where(f => new FileInfo(f).LinkTarget == mapping.Path + Deleted)
                .Append($"/proc/{Id}/map_files/{mapping.Start:x}-{mapping.End:x}")
                .Where(CanOpen);

    public Version? RuntimeVersion()
    {
        var source = Mappings
            .Where(m => m.Path.EndsWith("/System.Private.CoreLib.dll", StringComparison.Ordinal))
            .Take(1)
            .SelectMany(SourcesOf)
            .FirstOrDefault();
        return source == null ? null : AssemblyName.GetAssemblyName(source).Version;
    }

    /// <summary>When a file was created, last had its contents set, and last changed in any way.</summary>
    public static unsafe (DateTime? Born, DateTime Modified, DateTime Changed)? TimesOf(string path)
    {
        const int CurrentDirectory = -100,
            Wanted = 0xFFF,
            HasBirthTime = 0x800;
        var result = stackalloc byte[256];
        DateTime At(int offset) => DateTime.UnixEpoch.AddSeconds(*(long*)(result + offset)).AddTicks(*(int*)(result + offset + 8) / 100);
        return Libc.Statx(CurrentDirectory, path, 0, Wanted, result) != 0
            ? null
            : ((*(int*)result & HasBirthTime) != 0 ? At(80) : null, At(112), At(96));
    }

    /// <summary>A file's inode and device; null if there is none.</summary>
    public static unsafe (long Inode, long Device)? IdentityOf(string path)
    {
        const int CurrentDirectory = -100,
            WantsInode = 0x100;
        var result = stackalloc byte[256];
        return Libc.Statx(CurrentDirectory, path, 0, WantsInode, result) != 0 ? null : (*(long*)(result + 32), *(long*)(result + 136));
    }

    private static bool CanOpen(string path)
    {
        try
        {
            File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete).Dispose();
            return true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private List<Mapping> ReadMappings() =>
        [
            .. File.ReadLines($"/proc/{Id}/maps")
                .Where(l => l.Contains('/', StringComparison.Ordinal))
                .Select(line =>
                {
                    var range = line[..line.IndexOf(' ', StringComparison.Ordinal)].Split('-');
                    var path = line[line.IndexOf('/', StringComparison.Ordinal)..];
                    var isDeleted = path.EndsWith(Deleted, StringComparison.Ordinal);
                    return new Mapping(
                        Convert.ToInt64(range[0], 16),
                        Convert.ToInt64(range[1], 16),
                        isDeleted ? path[..^Deleted.Length] : path,
                        isDeleted
                    );
                }),
        ];
}
