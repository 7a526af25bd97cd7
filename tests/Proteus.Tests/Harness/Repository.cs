using System.Reflection;

namespace Proteus.Tests.Harness;

/// <summary>Places that the build recorded in the test assembly.</summary>
internal static class Repository
{
    public static string Root { get; } = Recorded("RepositoryRoot");

    public static string Cases { get; } = Path.Combine(Root, "tests", "cases");

    public static string RetiredRuntimePack { get; } = Recorded("RetiredRuntimePack");

    private static string Recorded(string key) =>
        typeof(Repository).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(a => a.Key == key).Value!;
}
