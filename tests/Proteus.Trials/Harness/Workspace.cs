namespace Proteus.Trials.Harness;

/// <summary>Where the trials find the repository and keep what they make.</summary>
internal static class Workspace
{
    public static string Root { get; } = FindRoot();

    /// <summary>A folder under <c>artifacts/trials</c>, created if need be.</summary>
    public static string Folder(params string[] parts) =>
        Directory.CreateDirectory(Path.Combine([Root, "artifacts", "trials", .. parts])).FullName;

    public static string EmptyFolder(params string[] parts)
    {
        Directory.Delete(Folder(parts), recursive: true);
        return Folder(parts);
    }

    public static string Display(string path) => Path.GetRelativePath(Environment.CurrentDirectory, path);

    private static string FindRoot()
    {
        for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (Directory.Exists(Path.Combine(folder.FullName, "tests", "Proteus.Trials")))
            {
                return folder.FullName;
            }
        }

        throw new TrialException("The trials must be built and run inside the Proteus repository.");
    }
}
