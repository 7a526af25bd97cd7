using System.Security;
using System.Text;
using Microsoft.CodeAnalysis.CSharp;
using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Transformers;

/// <summary>Writes a project of typed stubs, which an editor can complete against both releases.</summary>
internal static class Scaffold
{
    public static List<string> Write(string folder, UpdatePlan plan, ReleaseViews views)
    {
        var stubs = Path.Combine(folder, "Transformers.cs");
        try
        {
            if (File.Exists(stubs))
            {
                throw new ProteusException(Problem.Usage, $"{stubs} exists, and a scaffold never writes over a transformer.");
            }

            var references = Directory.CreateDirectory(Path.Combine(folder, "views")).FullName;
            var written = views.Write();
            written.ForEach(v => File.WriteAllBytes(Path.Combine(references, $"{v.Name}.dll"), v.Image));
            File.WriteAllText(Path.Combine(references, "Proteus.cs"), TransformerCompiler.Api);
            File.WriteAllText(Path.Combine(folder, "Transformers.csproj"), Project(written.Select(v => v.Name)));
            File.WriteAllText(stubs, Stubs(plan));
            return [stubs, Path.Combine(folder, "Transformers.csproj")];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ProteusException(Problem.Usage, $"The scaffold cannot be written to {folder}: {e.Message}");
        }
    }

    private static string Project(IEnumerable<string> views) =>
        $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <!-- For editors only. Proteus compiles Transformers.cs itself. -->
              <PropertyGroup>
                <TargetFramework>net10.0</TargetFramework>
                <Nullable>annotations</Nullable>
                <AllowUnsafeBlocks>true</AllowUnsafeBlocks>
              </PropertyGroup>
              <ItemGroup>
            {string.Concat(views.Select(v => $"    <Reference Include=\"views/{SecurityElement.Escape(v)}.dll\" />\n"))}  </ItemGroup>
            </Project>

            """;

    private static string Stubs(UpdatePlan plan)
    {
        var stubs = new List<string>();
        foreach (var (type, fields) in plan.Unfilled.Where(u => u.Value.Count == 0 || u.Value.Any(f => !f.IsStatic)))
        {
            var old = plan.Shapes.Matching.OldOf(type)!;
            var parameters = old.HasGenericParameters ? $"<{string.Join(", ", old.GenericParameters.Select(p => p.Name))}>" : "";
            var (before, after) = (Spell(old.Self(), $"{ReleaseViews.Prefix}."), Spell(type.Self(), ""));
            var body = fields
                .Where(f => !f.IsStatic)
                .Distinct()
                .Select(f => $"now.{Identifier(ReleaseViews.NameOf(f))} = {Unfilled(f.FieldType)};")
                .DefaultIfEmpty("Transform.Unfilled<object>();");
            stubs.Add(
                type.IsValueType
                    ? Method("Transformer", $"{after} Upgrade{parameters}({before} old)", [$"return {Unfilled(type.Self())};"])
                    : Method("Transformer", $"void Upgrade{parameters}({before} old, {after} now)", body)
            );
        }

        var statics = plan
            .Unfilled.Values.SelectMany(f => f)
            .Where(f => f.IsStatic)
            .Select(f => $"{Spell(f.DeclaringType, "")}.{Identifier(ReleaseViews.NameOf(f))} = {Unfilled(f.FieldType)};")
            .ToList();
        if (statics.Count > 0 || stubs.Count == 0)
        {
            stubs.Add(Method("StateTransformer", "void Once()", statics.DefaultIfEmpty("// Nothing in this update needs a transformer.")));
        }

        return $"using Proteus;\n\nstatic class Transformers\n{{\n{string.Join('\n', stubs)}}}\n";
    }

    private static string Method(string attribute, string signature, IEnumerable<string> lines) =>
        $"    [{attribute}]\n    static {signature}\n    {{\n{string.Concat(lines.Select(l => $"        {l}\n"))}    }}\n";

    private static string Unfilled(TypeReference type) => $"Transform.Unfilled<{Spell(type, "")}>()";

    private static string Identifier(string name) => SyntaxFacts.GetKeywordKind(name) == SyntaxKind.None ? name : $"@{name}";

    /// <summary>A type as C# writes it. Metadata gives a nested type all of its outer types' arguments too.</summary>
    private static string Spell(TypeReference type, string prefix)
    {
        type = type.Unmodified();
        if (type is ArrayType or PointerType or GenericParameter)
        {
            return type is GenericParameter
                ? type.Name
                : Spell(((TypeSpecification)type).ElementType, prefix)
                    + (type is ArrayType array ? $"[{new string(',', array.Rank - 1)}]" : "*");
        }

        var (text, arguments) = (new StringBuilder(prefix), new Queue<TypeReference>(type.Arguments()));
        foreach (var part in type.GetElementType().FullName.Split('.', '/').Select(p => p.Split('`')))
        {
            var own = Enumerable
                .Range(0, part is [_, var arity] && int.TryParse(arity, out var count) ? Math.Min(count, arguments.Count) : 0)
                .Select(_ => Spell(arguments.Dequeue(), ""))
                .ToList();
            text.Append(Identifier(part[0])).Append(own.Count > 0 ? $"<{string.Join(", ", own)}>." : ".");
        }

        return text.ToString(0, text.Length - 1);
    }
}
