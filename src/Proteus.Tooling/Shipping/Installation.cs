using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Shipping;

/// <summary>
/// Puts a release into a program's folder so that, wherever a crash comes, the folder starts one whole release.
/// The folder itself stays, since the process works in it and keeps data there. So each file that changes first
/// becomes a link through one switch; a rename throws the switch; and the links then become files again.
/// </summary>
internal sealed class Installation : IDisposable
{
    private const string Replaced = $"{Disk.OwnPrefix}replaced";

    private readonly string folder;
    private readonly string work;
    private readonly List<(string Name, string Key)> files;
    private bool hasBegun;

    /// <summary>Does all the copying, so that a full or read-only folder shows before the update.</summary>
    public Installation(string folder, Release release)
    {
        (this.folder, work) = (folder, Path.Combine(folder, $"{Disk.OwnPrefix}{Guid.NewGuid():N}"));
        try
        {
            var wanted = Disk.FilesIn(release.Folder!);
            var changed = wanted.Where(n => IsLeftOver(n) || !Disk.AreSame(Path.Combine(release.Folder!, n), Path.Combine(folder, n)));
            var gone = new Manifest(folder, release.Entry)
                .Assemblies.SelectMany(a => new[] { $"{a}.dll", $"{a}.pdb" })
                .Where(n => Disk.Exists(Path.Combine(folder, n)))
                .Except(wanted);

            // What an interrupted installation left as a link must become a file, with the content that it has now.
            var links = Directory.GetDirectories(folder, $"{Disk.OwnPrefix}*").Any(d => Path.GetFileName(d) != Replaced)
                ? Disk.FilesIn(folder).Where(IsLeftOver).Except(wanted).Except(gone).ToList()
                : [];
            files =
            [
                .. changed
                    .Concat(gone)
                    .Concat(links)
                    .Select((n, i) => (n, n.Contains('/', StringComparison.Ordinal) ? $"{Disk.OwnPrefix}{i}" : n)),
            ];
            if (files.Count > 0)
            {
                Stage("old", n => Path.Combine(folder, n));
                Stage("new", n => Path.Combine(links.Contains(n) ? folder : release.Folder!, n));
                Stage("final", n => Path.Combine(links.Contains(n) ? folder : release.Folder!, n));
                File.CreateSymbolicLink(Path.Combine(work, "switch"), "old");
                Disk.Sync(work);
                Disk.Sync(folder);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            Disk.Discard(work);
            throw new ProteusException(Problem.CannotWrite, $"The release cannot be installed in {folder}: {e.Message}");
        }
    }

    public bool ChangesFiles => files.Count > 0;

    /// <summary>For tests that stop it after each step.</summary>
    public Action? AfterStep { get; init; }

    /// <param name="inUse">The folder that the process took for its own, which is a copy if it started midway through an installation.</param>
    public void Commit(string inUse)
    {
        if (ChangesFiles)
        {
            Switch();
            KeepReplacedFiles();
        }

        Directory
            .GetDirectories(folder, $"{Disk.OwnPrefix}*")
            .Where(d => Path.GetFileName(d) is var name && name != Replaced && !inUse.Contains(name, StringComparison.Ordinal))
            .ToList()
            .ForEach(Disk.Discard);
    }

    /// <summary>Once it has begun, the folder's links need the copies.</summary>
    public void Dispose() => Disk.Discard(hasBegun ? null : work);

    private void Switch()
    {
        hasBegun = true;
        foreach (var (name, key) in files)
        {
            var parent = Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(folder, name))!).FullName;
            Link(Path.Combine(folder, name), Path.GetRelativePath(parent, Path.Combine(work, "switch", key)));
        }

        SyncFolders();
        Link(Path.Combine(work, "switch"), "new");
        Disk.Sync(work);
        foreach (var (name, key) in files)
        {
            if (File.Exists(Path.Combine(work, "final", key)))
            {
                Disk.Rename(Path.Combine(work, "final", key), Path.Combine(folder, name));
            }
            else
            {
                File.Delete(Path.Combine(folder, name));
            }

            AfterStep?.Invoke();
        }

        SyncFolders();
    }

    private bool IsLeftOver(string name) =>
        new FileInfo(Path.Combine(folder, name)).LinkTarget?.Contains(Disk.OwnPrefix, StringComparison.Ordinal) == true;

    /// <summary>The host follows the link to the main assembly and looks beside that, so each copy also shows the folder's other entries.</summary>
    private void Stage(string side, Func<string, string> sourceOf)
    {
        var copy = Directory.CreateDirectory(Path.Combine(work, side)).FullName;
        foreach (var (name, key) in files.Where(f => Disk.Exists(sourceOf(f.Name))))
        {
            // A file keeps its permissions, which may guard a secret.
            var present = Path.Combine(folder, name);
            if (Directory.Exists(present))
            {
                throw new IOException($"{name} is a file in the release, and a folder here.");
            }

            Disk.CopyDurably(sourceOf(name), Path.Combine(copy, key), Disk.ModeOf(Disk.Exists(present) ? present : sourceOf(name)));
        }

        var others = Directory
            .GetFileSystemEntries(folder)
            .Select(p => Path.GetFileName(p))
            .Union(files.Select(f => f.Name.Split('/')[0]))
            .Except(files.Select(f => f.Name));
        foreach (var name in others.Where(n => side != "final" && !n.StartsWith(Disk.OwnPrefix, StringComparison.Ordinal)))
        {
            File.CreateSymbolicLink(Path.Combine(copy, name), $"../../{name}");
        }

        Disk.Sync(copy);
    }

    private void Link(string path, string target)
    {
        var draft = Path.Combine(work, "link");
        File.CreateSymbolicLink(draft, target);
        Disk.Rename(draft, path);
        AfterStep?.Invoke();
    }

    private void SyncFolders() =>
        files
            .SelectMany(f => f.Name.Split('/').Select((_, depth) => Path.Combine([folder, .. f.Name.Split('/')[..depth]])))
            .Distinct()
            .ToList()
            .ForEach(Disk.Sync);

    /// <summary>One of them may have been edited by hand.</summary>
    private void KeepReplacedFiles()
    {
        Disk.Discard(Path.Combine(folder, Replaced));
        foreach (var (name, key) in files.Where(f => File.Exists(Path.Combine(work, "old", f.Key))))
        {
            var kept = Path.Combine(folder, Replaced, name);
            Directory.CreateDirectory(Path.GetDirectoryName(kept)!);
            Disk.CopyDurably(Path.Combine(work, "old", key), kept, Disk.ModeOf(Path.Combine(work, "old", key)));
        }
    }
}
