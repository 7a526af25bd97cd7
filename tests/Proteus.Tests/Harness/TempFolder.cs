namespace Proteus.Tests.Harness;

/// <summary>Scratch space for a test that changes files. Compiled releases are shared, so change a copy.</summary>
internal sealed class TempFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("proteus-test-").FullName;

    public string PathOf(string name) => Path.Combine(Root, name);

    /// <summary>Copies the files of <paramref name="source"/> into the subfolder <paramref name="name"/>.</summary>
    /// <returns>The subfolder's path.</returns>
    public string Copy(string source, string name)
    {
        var target = Directory.CreateDirectory(PathOf(name)).FullName;
        foreach (var file in Directory.GetFiles(source))
        {
            File.Copy(file, Path.Combine(target, Path.GetFileName(file)));
        }

        return target;
    }

    /// <returns>The file's path.</returns>
    public string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
