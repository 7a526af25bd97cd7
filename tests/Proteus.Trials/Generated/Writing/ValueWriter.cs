using Proteus.Trials.Generated.Model;
using static Proteus.Trials.Generated.Writing.Code;

namespace Proteus.Trials.Generated.Writing;

/// <summary>Writes the struct, the enum, and the methods that make and show their values.</summary>
internal static class ValueWriter
{
    public static string Write(ProgramShape program, LiveState state)
    {
        var stored = state
            .StructFields.Intersect(program.StructFields)
            .Select(field => $", {field.Name} = {field.Stored($"number + {field.Number}")}");
        var colors = program.Colors;
        return $$"""
            public enum Color { {{string.Join(", ", colors.Select((name, index) => $"{name} = {index * program.ColorStride}"))}} }
            public {{(program.StructIsRecord ? "record " : "")}}struct Point
            {
                public int Id;
                {{Lines(program.StructFields.Select(field => $"public {field.Type.Name} {field.Name};"))}}
                public string Show()
                {
                    var text = new StringBuilder("(").Append(Id);
                    {{Lines(program.StructFields.Select(Show))}}
                    return text.Append(')').ToString();
                }
                public void Bump()
                {
                    Id += 1000;
                    {{Lines(program.StructFields.Select(Bump))}}
                }
            }
            static class Values
            {
                public static Point Point(int number) => new Point { Id = number{{string.Concat(stored)}} };
                public static Color Color(int number) => (number % {{state.Colors.Length}}) switch
                {
                    {{Lines(state.Colors.Select((name, index) => $"{index} => {program.Namespace}.Color.{name},"))}}
                };
                public static string Show(Point point) => point.Show();
                public static string Show(Color color) => color + ":" + (int)color;
                public static Point Next(Point point)
                {
                    point.Bump();
                    return point;
                }
                public static Color Next(Color color) => color switch
                {
                    {{Lines(
                colors.Select(
                    (name, index) => $"{program.Namespace}.Color.{name} => {program.Namespace}.Color.{colors[(index + 1) % colors.Count]},"
                )
            )}}
                };
            }
            """;
    }
}
