namespace Proteus.Tooling.Il;

/// <summary>Lists a folder's files at every depth. It follows links, except those that lead round in a circle.</summary>
internal static class FileTree
{
    private const FileAttributes Unlisted = FileAttributes.Hidden | FileAttributes.System;

    /// <returns>Their paths, the shallowest first.</returns>
    public static IEnumerable<string> FilesUnder(string root, string pattern, FileAttributes skipped = Unlisted)
    {
        var options = new EnumerationOptions { AttributesToSkip = skipped };
        var pending = new Queue<(string Path, string[] Around)>([(root, [Resolve(root)])]);
        while (pending.TryDequeue(out var folder))
        {
            foreach (var file in Directory.EnumerateFiles(folder.Path, pattern, options))
            {
                yield return file;
            }

            foreach (var inner in Directory.EnumerateDirectories(folder.Path, "*", options))
            {
                var real = Resolve(inner);
                if (!folder.Around.Any(outer => $"{outer}/".StartsWith($"{real.TrimEnd('/')}/", StringComparison.Ordinal)))
                {
                    pending.Enqueue((inner, [.. folder.Around, real]));
                }
            }
        }
    }

    /// <summary>The path of a folder with no link in it.</summary>
    private static string Resolve(string path)
    {
        var folder = new DirectoryInfo(Path.TrimEndingDirectorySeparator(path));
        if (folder.Parent == null)
        {
            return folder.FullName;
        }

        var parent = Resolve(folder.Parent.FullName);
        return folder.LinkTarget is { } target ? Resolve(Path.Combine(parent, target)) : Path.Combine(parent, folder.Name);
    }
}
