using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Proteus.Loading;

namespace Proteus.Tests.Loading;

/// <summary>Compiles plug-ins for this process. Each test's have names of their own, since nothing is ever unloaded.</summary>
internal sealed class Plugins
{
    private static readonly MetadataReference[] Program =
    [
        .. Directory
            .GetFiles(Harness.Framework.Current.References, "*.dll")
            .Append(typeof(Plugins).Assembly.Location)
            .Append(typeof(Plugin).Assembly.Location)
            .Select(f => MetadataReference.CreateFromFile(f)),
    ];

    private readonly string space = $"P{Guid.NewGuid():N}";

    public bool IsLoaded(string name = "plug") =>
        System.Runtime.Loader.AssemblyLoadContext.Default.Assemblies.Any(a => a.GetName().Name == space + name);

    public byte[] Compile(string source, string name = "plug", params byte[][] others)
    {
        var text =
            $"using System; using System.Linq; using System.Collections.Generic; using System.Threading.Tasks; using System.Runtime.CompilerServices; using System.Runtime.InteropServices; using Proteus.Tests.Loading; namespace {space}; {source}";
        var options = new CSharpCompilationOptions(
            OutputKind.DynamicallyLinkedLibrary,
            optimizationLevel: OptimizationLevel.Release,
            allowUnsafe: source.Contains("unsafe", StringComparison.Ordinal)
        );
        var image = new MemoryStream();
        var result = CSharpCompilation
            .Create(
                space + name,
                [CSharpSyntaxTree.ParseText(text)],
                [.. Program, .. others.Select(o => MetadataReference.CreateFromImage(o))],
                options
            )
            .Emit(image);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        return image.ToArray();
    }

    public static T Value<T>(LoadResult<T> result)
        where T : class
    {
        Assert.True(result.Succeeded, string.Join('\n', result.Failures));
        return result.Value;
    }

    public void ExpectFailure<T>(LoadResult<T> result, LoadFailureKind kind, string subject)
        where T : class
    {
        Assert.True(
            result.Failures.Any(f => f.Kind == kind && f.Subject.Contains(subject, StringComparison.Ordinal)),
            $"No {kind} of {subject} in: {string.Join('\n', result.Failures)}"
        );
        Assert.Null(result.Value);
        Assert.False(IsLoaded());
    }
}

/// <summary>The paper's named type <c>t = int * int</c>.</summary>
public class Pair(int first, int second)
{
    public int First => first;

    public int Second => second;
}

public interface IGreeter
{
    string Greet(string name);
}
