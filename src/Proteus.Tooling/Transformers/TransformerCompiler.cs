using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;
using Proteus.Tooling.Plan;
using Diagnostic = Proteus.Tooling.Diagnostics.Diagnostic;

namespace Proteus.Tooling.Transformers;

/// <summary>Compiles the user's transformers against both releases, and adds them to the new one.</summary>
internal static class TransformerCompiler
{
    /// <summary>Compiled with every transformer, and written beside a scaffold for editors.</summary>
    public const string Api = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;
        global using Proteus;

        namespace Proteus
        {
            /// <summary>Marks <c>static void M(Old.C old, C now)</c> for a class, or <c>static S M(Old.S old)</c> for a struct or enum.</summary>
            [AttributeUsage(AttributeTargets.Method)]
            internal sealed class TransformerAttribute : Attribute
            {
                /// <summary>Your word that no value of the type is kept in memory that only a pointer reaches, although code takes pointers to it.</summary>
                public bool NoRawValues { get; set; }
            }

            /// <summary>Marks <c>static void M()</c>, which runs once, at the commit.</summary>
            [AttributeUsage(AttributeTargets.Method)]
            internal sealed class StateTransformerAttribute : Attribute { }

            internal static class Transform
            {
                /// <summary>The new release's form of an old value, such as a collection of changed structs.</summary>
                public static T Forward<T>(object? old) => (T)old!;

                /// <summary>Marks a stub. An update whose transformers call it is refused.</summary>
                public static T Unfilled<T>() => throw new NotImplementedException();
            }
        }

        """;

    private const int MostErrors = 20;

    public static TransformerSet Compile(IReadOnlyList<string> files, ReleaseViews views, World old, World now)
    {
        var written = views.Write();
        var references = written
            .Select(v => MetadataReference.CreateFromImage(v.Image))
            .Concat(
                views
                    .Framework.Files.Where(f =>
                        !written.Any(v => v.Name == Path.GetFileNameWithoutExtension(f))
                        && !f.Contains(".Native.", StringComparison.Ordinal)
                    )
                    .Select(f => MetadataReference.CreateFromFile(f))
            );
        var trees = files
            .Select(f => CSharpSyntaxTree.ParseText(Read(f), path: Path.GetFullPath(f), encoding: Encoding.UTF8))
            .Append(CSharpSyntaxTree.ParseText(Api, encoding: Encoding.UTF8));
        var options = new CSharpCompilationOptions(
            OutputKind.DynamicallyLinkedLibrary,
            optimizationLevel: OptimizationLevel.Release,
            allowUnsafe: true,
            deterministic: true,
            nullableContextOptions: NullableContextOptions.Annotations
        );
        var (image, symbols) = (new MemoryStream(), new MemoryStream());
        var result = CSharpCompilation
            .Create(TransformerSet.AssemblyName, trees, references, options)
            .Emit(image, symbols, options: new EmitOptions(debugInformationFormat: DebugInformationFormat.PortablePdb));
        if (!result.Success)
        {
            throw new ProteusException([
                .. result.Diagnostics.Where(d => d.Severity == DiagnosticSeverity.Error).Take(MostErrors).Select(Describe),
            ]);
        }

        now.Add(AssemblyImage.From(image.ToArray(), symbols.ToArray(), TransformerSet.AssemblyName)!);
        return new TransformerBinder(now.Module(TransformerSet.AssemblyName)!, old, now, views.Update).Bind();
    }

    private static Diagnostic Describe(Microsoft.CodeAnalysis.Diagnostic error) =>
        error.Location.GetLineSpan() is var span && span.Path is { Length: > 0 }
            ? new Diagnostic(
                Problem.BadTransformer,
                $"{error.Id}: {error.GetMessage(System.Globalization.CultureInfo.InvariantCulture)}",
                null,
                span.Path,
                span.StartLinePosition.Line + 1
            )
            : new Diagnostic(Problem.BadTransformer, error.ToString());

    /// <summary>A byte-order mark decides the encoding. Without one, a guess could silently change a string.</summary>
    private static string Read(string file)
    {
        try
        {
            Limits.CheckSize(file, Limits.TextBytes);
            return File.ReadAllText(file, new UTF8Encoding(false, throwOnInvalidBytes: true));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or DecoderFallbackException)
        {
            throw new ProteusException(
                Problem.BadTransformer,
                e is DecoderFallbackException ? $"{file} is not UTF-8 and has no byte-order mark." : $"{file} cannot be read: {e.Message}"
            );
        }
    }
}
