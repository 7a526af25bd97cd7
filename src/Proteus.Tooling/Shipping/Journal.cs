using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Proteus.Tooling.Shipping;

/// <summary>One line of the journal. A command writes one as it begins and one as it ends, with the same <paramref name="Attempt"/>.</summary>
/// <param name="Outcome">Null on the first line, so an attempt with no second line was cut off.</param>
internal sealed record JournalEntry(
    int FormatVersion,
    string Attempt,
    DateTime Time,
    string User,
    string Host,
    string Command,
    int Pid,
    string? Source = null
)
{
    public string? SudoUser { get; init; }

    public string? Program { get; init; }

    public string? ReleaseId { get; init; }

    public string? Signer { get; init; }

    public string? Outcome { get; init; }

    public int? Release { get; init; }

    public bool? Persisted { get; init; }

    public string[]? Codes { get; init; }
}

/// <summary>The user's record of updates, which outlives the processes. Lines are only ever added.</summary>
internal static class Journal
{
    public const int Format = 1;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    public static JsonSerializerOptions Json { get; } =
        new(PatchManifest.Json) { WriteIndented = false, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    public static string Location =>
        Setting("PROTEUS_JOURNAL")
        ?? Path.Combine(
            Setting("XDG_STATE_HOME")
                ?? Path.Combine(
                    Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify),
                    ".local",
                    "state"
                ),
            "proteus",
            "journal.jsonl"
        );

    public static JournalEntry Begin(string command, int pid, string? source) =>
        new(
            Format,
            Guid.NewGuid().ToString("N")[..12],
            DateTime.UtcNow,
            Environment.UserName,
            Environment.MachineName,
            command,
            pid,
            source
        )
        {
            SudoUser = Setting("SUDO_USER"),
        };

    /// <returns>A warning if it could not be written.</returns>
    public static Diagnostic? Append(JournalEntry entry)
    {
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(Location))!);
            using var file = Lock(Location, FileMode.OpenOrCreate, FileAccess.ReadWrite);

            // A crash may have cut the last line short, and that must not spoil this one.
            file.Position = Math.Max(file.Length - 1, 0);
            byte[] before = file.ReadByte() is -1 or '\n' ? [] : [(byte)'\n'];
            file.Write([.. before, .. JsonSerializer.SerializeToUtf8Bytes(entry, Json), (byte)'\n']);
            file.Flush(flushToDisk: true);
            return null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or NotSupportedException)
        {
            return new Diagnostic(Problem.JournalIncomplete, $"The journal {Location} cannot be written: {e.Message}");
        }
    }

    /// <summary>The last line of each attempt, oldest first.</summary>
    public static List<JournalEntry> Read(string path, List<Diagnostic> warnings)
    {
        var entries = new List<JournalEntry>();
        try
        {
            using var reader = new StreamReader(File.Exists(path) ? Lock(path, FileMode.Open, FileAccess.Read) : Stream.Null);
            for (var number = 1; reader.ReadLine() is { } line; number++)
            {
                try
                {
                    entries.Add(
                        JsonSerializer.Deserialize<JournalEntry>(line, Json) is { FormatVersion: Format } entry
                            ? entry
                            : throw new JsonException()
                    );
                }
                catch (JsonException)
                {
                    warnings.Add(
                        new Diagnostic(Problem.JournalIncomplete, $"Line {number} of {path} is cut short, or has a later format.")
                    );
                }
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ProteusException(Problem.Usage, $"The journal {path} cannot be read: {e.Message}");
        }

        return [.. entries.GroupBy(e => e.Attempt).Select(g => g.Last())];
    }

    private static string? Setting(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static FileStream Lock(string path, FileMode mode, FileAccess access)
    {
        const int WouldBlock = 11;
        for (var clock = Stopwatch.StartNew(); ; Thread.Sleep(5))
        {
            try
            {
                return new FileStream(path, mode, access, access == FileAccess.Read ? FileShare.Read : FileShare.None);
            }
            catch (IOException e) when (e.HResult == WouldBlock && clock.Elapsed < Patience) { }
        }
    }
}
