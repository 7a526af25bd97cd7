using System.Globalization;

namespace Proteus.Tooling.Processes;

/// <summary>Signs, from Linux, that a process has finished starting. A process that has ended shows none.</summary>
internal static class ProcessActivity
{
    private const string Listening = "0A";

    public static long CpuTicks(int pid) =>
        Read(0L, () =>
            File.ReadAllText($"/proc/{pid}/stat") is var stat
                ? stat[(stat.LastIndexOf(')') + 2)..].Split(' ')[11..13].Sum(t => long.Parse(t, CultureInfo.InvariantCulture))
                : 0
        );

    /// <summary>Whether it has a TCP socket that takes connections.</summary>
    public static bool IsListening(int pid) => Read(false, () =>
        {
            var own = Directory.EnumerateFileSystemEntries($"/proc/{pid}/fd").Select(f => new FileInfo(f).LinkTarget).ToHashSet();
            return ((string[])[$"/proc/{pid}/net/tcp", $"/proc/{pid}/net/tcp6"])
                .Where(File.Exists)
                .SelectMany(File.ReadLines)
                .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
                .Any(columns => columns.Length > 9 && columns[3] == Listening && own.Contains($"socket:[{columns[9]}]"));
        });

    private static T Read<T>(T otherwise, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return otherwise;
        }
    }
}
