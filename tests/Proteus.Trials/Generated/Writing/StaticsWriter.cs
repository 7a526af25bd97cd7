using System.Diagnostics;
using Proteus.Trials.Generated.Model;
using static Proteus.Trials.Generated.Writing.Code;

namespace Proteus.Trials.Generated.Writing;

/// <summary>Writes constants, live statics and static methods. They share a class, and so a static constructor.</summary>
internal static class StaticsWriter
{
    public static string Write(ProgramShape program) =>
        $$"""
            static class Statics
            {
                {{Lines(program.Constants.Select(Define))}}
                {{Lines(program.LiveStatics.Select(field => $"public static {Declare(field)}"))}}
                {{Lines(program.Functions.Select(function => $"public static {Define(function)}"))}}
                public static void Show(StringBuilder text)
                {
                    {{Lines(
                program.Constants.Select(constant =>
                    Show(constant.Name, constant.Kind == ConstantKind.Table ? $"{constant.Name}[1]" : constant.Name)
                )
            )}}
                    {{Lines(program.LiveStatics.Select(Show))}}
                    {{Lines(program.Functions.Select(function => Show(function.Name, Call(function))))}}
                }
                public static void Bump()
                {
                    {{Lines(program.LiveStatics.Select(Bump))}}
                }
            }
            """;

    private static string Define(Constant constant) =>
        constant.Kind switch
        {
            ConstantKind.Literal => $"const int {constant.Name} = {constant.Number};",
            ConstantKind.Number => $"static readonly int {constant.Name} = {constant.Number};",
            ConstantKind.Text => $"static readonly string {constant.Name} = \"text{constant.Number}\";",
            ConstantKind.Table => $"static readonly int[] {constant.Name} = {{ 1, {constant.Number}, 3, 4 }};",
            _ => throw new UnreachableException(),
        };

    private static string Define(Function function)
    {
        var (name, factor) = (function.Name, function.Factors[0]);
        return function.Kind switch
        {
            FunctionKind.Plain => $"int {name}(int x) => x * {factor};",
            FunctionKind.Generic => $"string {name}<T>(T x) => x + \"*{factor}\";",
            FunctionKind.Query =>
                $"int {name}(int x) => Enumerable.Range(1, x){string.Concat(function.Factors.Select(each => $".Select(y => y * {each} % 1009)"))}.Sum();",
            FunctionKind.Iterator => $"IEnumerable<int> {name}(int x) {{ for (var i = 1; i < x; i++) yield return i * {factor}; }}",
            FunctionKind.Async => $"async Task<int> {name}(int x) => await Task.FromResult(x) * {factor};",
            FunctionKind.StoredLambda => $"Func<int, int> {name}(int unused) => x => x * {factor};",
            FunctionKind.StoredClosure => $"Func<int, int> {name}(int captured) => x => x * {factor} + captured;",
            _ => throw new UnreachableException(),
        };
    }

    private static string Call(Function function) =>
        function.Kind switch
        {
            FunctionKind.Generic => $"{function.Name}(3) + {function.Name}(\"a\") + {function.Name}(Color.Blue)",
            FunctionKind.Iterator => $"{function.Name}(3).Sum()",
            FunctionKind.Async => $"{function.Name}(3).Result",
            FunctionKind.StoredLambda or FunctionKind.StoredClosure => $"{function.Name}(3)(4)",
            _ => $"{function.Name}(3)",
        };
}
