namespace Proteus.Trials.Generated.Model;

/// <summary>
/// A type that a generated field can have, as templates of C#. In <see cref="Initial"/> and
/// <see cref="Stored"/>, '#' is a number that picks the value. In the others, '@' is the field.
/// </summary>
/// <param name="Family">Types whose fields could be mistaken for each other under a new name.</param>
internal sealed record FieldType(string Name, string Family, string Initial, string Stored, string AsNumber, string AsText, string Bump)
{
    public static readonly FieldType Byte = Number("byte", "(byte)(# + 128)", "@ += 3");
    public static readonly FieldType Short = Number("short", "(short)-(#)", "@ -= 5");
    public static readonly FieldType Int = Number("int", "(#) * -1001", "@ += 70_000");
    public static readonly FieldType Long = Number("long", "(#) * 5_000_000_000L", "@ += 1L << 40");
    public static readonly FieldType Float = Number("float", "(#) / 4f", "@ += 0.5f");
    public static readonly FieldType Double = Number("double", "(#) / 8.0", "@ += 0.1");
    public static readonly FieldType Bool = new("bool", "bool", "true", "(#) % 2 == 0", "(@ ? 1 : 0)", "@", "@ = !@");
    public static readonly FieldType String = new(
        "string",
        "string",
        "\"first#\"",
        "\"stored\" + (#)",
        "(@?.Length ?? 0)",
        "@",
        "@ += \"+\""
    );
    public static readonly FieldType List = new(
        "List<int>",
        "list",
        "new List<int> { # }",
        "new List<int> { #, 1 }",
        "@.Count",
        "string.Join('/', @)",
        "@.Add(@.Count)"
    );
    public static readonly FieldType Color = new(
        "Color",
        "enum",
        "Color.Red",
        "Values.Color(#)",
        "(int)@",
        "Values.Show(@)",
        "@ = Values.Next(@)"
    );
    public static readonly FieldType Point = new(
        "Point",
        "struct",
        "new Point { Id = # }",
        "Values.Point(#)",
        "@.Id",
        "Values.Show(@)",
        "@.Bump()"
    );

    public static readonly FieldType[] Simple = [Byte, Short, Int, Int, Long, Float, Double, Bool, String, String];
    public static readonly FieldType[] All = [.. Simple, List, Color, Point];

    /// <summary>The types that hold every value of this one exactly.</summary>
    public FieldType[] Wider =>
        Name switch
        {
            "byte" => [Short, Int],
            "short" => [Int, Long],
            "int" => [Long, Double],
            "float" => [Double],
            _ => [],
        };

    private static FieldType Number(string name, string stored, string bump) => new(name, "number", "#", stored, "(int)@", "@", bump);
}
