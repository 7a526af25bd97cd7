using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers.Garnet;

/// <summary>Installs Garnet's tool package and takes its .NET 10 build out as a release folder.</summary>
internal static class GarnetRelease
{
    public const string Package = "garnet-server";
    public const string Assembly = "GarnetServer.dll";

    public static string Install(string version)
    {
        var release = Path.Combine(Workspace.Folder("releases", Package), version);
        if (!Directory.Exists(release))
        {
            var tool = Workspace.EmptyFolder("projects", Package, version);
            Tool.Dotnet("tool", "install", Package, "--version", version, "--tool-path", tool);
            Directory.Move(Path.Combine(tool, ".store", Package, version, Package, version, "tools", "net10.0", "any"), release);
            Directory.Delete(tool, recursive: true);
        }

        return release;
    }
}
