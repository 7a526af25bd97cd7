using Proteus.Trials.Generated.Model;
using static Proteus.Trials.Generated.Writing.Code;

namespace Proteus.Trials.Generated.Writing;

internal static class ProgramWriter
{
    public static string Write(ProgramShape program, LiveState state, string release) => Indent($$"""
        using System;
        using System.Collections.Generic;
        using System.Linq;
        using System.Text;
        using System.Threading.Tasks;
        {{(program.Classes.Exists(shape => shape.InInnerNamespace) ? $"using {program.Namespace}.Inner;" : "")}}
        namespace {{program.Namespace}}
        {
            {{Lines(program.Interfaces.Select(ClassWriter.Write))}}
            {{Lines(program.Classes.Select(ClassWriter.Write))}}
            {{ValueWriter.Write(program, state)}}
            {{StaticsWriter.Write(program)}}
            {{WorldWriter.Write(program, state, release)}}
        }
        """);

    /// <summary>The entry point, which passes each request "namespace verb number" to that pair's world.</summary>
    public static string WriteHost(IEnumerable<string> namespaces) => Indent($$"""
        using System;
        static class Program
        {
            static void Main()
            {
                while (Console.ReadLine() is { } request) Console.WriteLine(Serve(request.Split(' ')));
            }
            static string Serve(string[] words)
            {
                try
                {
                    {{Lines(namespaces.Select(name => $"""if (words[0] == "{name}") return {name}.World.Serve(words[1], int.Parse(words[2]));"""))}}
                    return "threw: no such pair";
                }
                catch (Exception error)
                {
                    return "threw: " + error.ToString().ReplaceLineEndings(" ");
                }
            }
        }
        """);
}
