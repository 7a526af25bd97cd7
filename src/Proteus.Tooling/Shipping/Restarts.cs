using System.Security.Cryptography;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Shipping;

/// <summary>What a process would run if it were started again by the same command.</summary>
internal static class Restarts
{
    private const int MostNamed = 5;

    /// <summary>By its command line, since that may name a link which a deployment has since moved.</summary>
    public static string FolderOf(LinuxProcess process) => Path.GetDirectoryName(process.Reach(process.StartPath))!;

    /// <returns>A warning if the folder does not hold the live release.</returns>
    public static IEnumerable<Diagnostic> Check(LinuxProcess process, Ledger ledger)
    {
        string why;
        try
        {
            process.RefreshMappings();
            var folder = FolderOf(process);
            var differing = LiveFiles(process, ledger)
                .Where(f => !f.IsIn(Path.Combine(folder, f.Name)))
                .Select(f => f.Name)
                .Order(StringComparer.Ordinal)
                .ToList();
            if (differing.Count == 0)
            {
                return [];
            }

            why =
                $"would not run the live release: {Path.GetDirectoryName(process.StartPath)} lacks the running {Words.Some(differing, MostNamed)}";
        }
        catch (Exception e) when (e is ProteusException or IOException or UnauthorizedAccessException)
        {
            // The update is in, whatever has become of the folder or the process since.
            why = $"may not run the live release, since its files cannot be read: {e.Message.TrimEnd('.')}";
        }

        return [new Diagnostic(Problem.RestartDiffers, $"A restart {why}.")];
    }

    /// <summary>Another process that runs from the folder would load the new files beside its old ones.</summary>
    public static void CheckNotShared(LinuxProcess process, string releaseId, Func<LinuxProcess, Ledger> ledgerOf)
    {
        var folder = LinuxProcess.IdentityOf(FolderOf(process));
        foreach (var id in LinuxProcess.AllIds().Where(id => id != process.Id))
        {
            LinuxProcess? sibling = null;
            string? why;
            try
            {
                var other = new LinuxProcess(id);
                var isSibling =
                    other.IsDotNet
                    && other.Program == process.Program
                    && other.HomeFolder is { } home
                    && LinuxProcess.IdentityOf(other.Reach(home)) == folder;
                sibling = isSibling ? other : null;
                why =
                    sibling != null && ledgerOf(sibling).History.LastOrDefault()?.Id != releaseId
                        ? "has not been updated to this release"
                        : null;
            }
            catch (Exception e) when (e is ProteusException or IOException or UnauthorizedAccessException)
            {
                // With no sibling in hand, it has ended or is another user's.
                why = sibling is { IsAlive: true } ? "does not say which release it runs" : null;
            }

            if (why != null)
            {
                throw new ProteusException(Problem.FolderShared, $"Process {id} runs from the same folder, and {why}.");
            }
        }
    }

    private static IEnumerable<(string Name, Func<string, bool> IsIn)> LiveFiles(LinuxProcess process, Ledger ledger)
    {
        var home = $"{process.HomeFolder}/";
        var mapped = process
            .Mappings.Where(m =>
                home != "/" && m.Path.StartsWith(home, StringComparison.Ordinal) && Path.GetExtension(m.Path) is ".dll" or ".so"
            )
            .DistinctBy(m => m.Path)
            .ToList();
        var superseded = ledger.Assemblies.Select(a => a.Name).Concat(ledger.Removed).ToHashSet();
        foreach (var mapping in mapped.Where(m => !superseded.Contains(Path.GetFileNameWithoutExtension(m.Path))))
        {
            yield return (mapping.Path[home.Length..], file =>
                process
                    .SourcesOf(mapping)
                    .Take(1)
                    .Any(s => LinuxProcess.IdentityOf(s) == LinuxProcess.IdentityOf(file) || Holds(file, () => File.ReadAllBytes(s)))
            );
        }

        foreach (var assembly in ledger.Assemblies)
        {
            var name = mapped.Find(m => Path.GetFileNameWithoutExtension(m.Path) == assembly.Name)?.Path[home.Length..]
                ?? Locate(FolderOf(process), $"{assembly.Name}.dll");
            yield return (name, file => Holds(file, () => Ledger.Unpack(assembly.Image)));
        }

        foreach (var library in ledger.NativeLibraries.Reverse().DistinctBy(l => l.FileName))
        {
            yield return (Locate(FolderOf(process), library.FileName), file =>
                File.Exists(file) && SHA256.HashData(File.ReadAllBytes(file)).SequenceEqual(library.Hash)
            );
        }
    }

    /// <summary>An assembly that an update added, or that was loaded from bytes, may lie deeper.</summary>
    private static string Locate(string folder, string name) =>
        Directory.Exists(folder) && !File.Exists(Path.Combine(folder, name))
            ? FileTree
                .FilesUnder(folder, name)
                .Select(f => Path.GetRelativePath(folder, f))
                .Where(f => f.Split('/') is not ["runtimes", var platform, ..] || ReleaseFolder.Platforms.Contains(platform))
                .FirstOrDefault(name)
            : name;

    private static bool Holds(string file, Func<byte[]> content)
    {
        try
        {
            return content() is var bytes && Disk.SizeOf(file) == bytes.Length && File.ReadAllBytes(file).AsSpan().SequenceEqual(bytes);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
