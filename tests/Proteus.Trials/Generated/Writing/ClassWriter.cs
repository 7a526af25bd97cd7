using Proteus.Trials.Generated.Model;
using static Proteus.Trials.Generated.Writing.Code;

namespace Proteus.Trials.Generated.Writing;

internal static class ClassWriter
{
    public static string Write(InterfaceShape role) =>
        $$"""
            public interface {{role.Name}}
            {
                {{Lines(role.Methods.Select(method => $"int {method}(int x);"))}}
            }
            """;

    public static string Write(ClassShape shape)
    {
        var bases = string.Join(", ", shape.Interfaces.Keys.Select(role => role.Name).Prepend(shape.Base?.Name ?? "object"));
        var overrides = shape.InheritedVirtuals.Where(shape.Overrides.ContainsKey);
        var source = $$"""
            public {{(shape.IsAbstract ? "abstract " : "")}}class {{shape.Name}} : {{bases}}
            {
                {{Lines(shape.Fields.Select(field => $"public {Declare(field)}"))}}
                {{Lines(shape.Methods.Select(method => $"public {Define(shape, method)}"))}}
                {{Lines(shape.Virtuals.Select(method => $"public virtual {Define(shape, method)}"))}}
                {{Lines(overrides.Select(method => Override(shape, method, shape.Overrides[method])))}}
                {{Lines(shape.Interfaces.SelectMany(entry => Implement(shape, entry.Key, entry.Value)))}}
                {{(shape.OverridesToString ? $"""public override string ToString() => "own {shape.Name} " + ({Sum(shape)});""" : "")}}
                public static void Show({{shape.Name}} item, StringBuilder text) => item.ShowOwn(text);
                public static void Bump({{shape.Name}} item) => item.BumpOwn();
                void ShowOwn(StringBuilder text)
                {
                    {{Show(shape.Name, $"GetType() == typeof({shape.Name})")}}
                    {{Lines(shape.Fields.Select(Show))}}
                    {{Lines(shape.Methods.Concat(shape.Virtuals).Select(method => Show(method.Name, Call(method))))}}
                }
                void BumpOwn()
                {
                    {{Lines(shape.Fields.Select(Bump))}}
                }
            }
            """;
        return shape.InInnerNamespace ? Lines(["namespace Inner", "{", source, "}"]) : source;
    }

    private static string Define(ClassShape shape, Method method)
    {
        var parameters = string.Join(", ", method.ParameterTypes.Select((type, index) => $"{type} x{index}"));
        var product = string.Join(" * ", method.ParameterTypes.Select((_, index) => $"x{index}"));
        return $"{method.ParameterTypes[0]} {method.Name}({parameters}) => {product} * {method.Factor} + {Sum(shape)};";
    }

    private static string Call(Method method) =>
        $"{method.Name}({string.Join(", ", method.ParameterTypes.Select((_, index) => index + 2))})";

    private static string Override(ClassShape shape, Method method, Implementation body) =>
        $"public override int {method.Name}(int x) => {(body.Variant ? $"base.{method.Name}(x)" : "x")} * {body.Factor} - 1 + {Sum(shape)};";

    private static IEnumerable<string> Implement(ClassShape shape, InterfaceShape role, Implementation body) =>
        role.Methods.Select(method =>
            $"{(body.Variant ? $"int {role.Name}." : "public int ")}{method}(int x) => x * {body.Factor} + {Sum(shape)};"
        );

    /// <summary>Reads two fields, perhaps inherited: few enough that the JIT inlines the method.</summary>
    private static string Sum(ClassShape shape) =>
        string.Join(
            " + ",
            shape
                .Lineage.SelectMany(owner => owner.Fields.Take(1))
                .Take(2)
                .Select(field => field.Type.AsNumber.Replace("@", field.Name))
                .DefaultIfEmpty("0")
        );
}
