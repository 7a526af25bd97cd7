namespace Proteus.Trials.Generated.Model;

/// <summary>
/// A place that stores values of the struct or the enum, as templates of C#: '@' is its field,
/// '%' the type of the values, and '#' a number that picks them.
/// </summary>
internal sealed record Container(string Name, string Declare, string Store, string AsText, string Bump)
{
    private const string Two = "Values.%(#), Values.%(# + 1)";

    public static readonly Container[] All =
    [
        new("Field", "% @;", "@ = Values.%(#);", "Values.Show(@)", "@ = Values.Next(@);"),
        new("Static", "static % @;", "@ = Values.%(#);", "Values.Show(@)", "@ = Values.Next(@);"),
        new("Nullable", "%? @;", "@ = Values.%(#);", "Values.Show(@.Value)", "@ = Values.Next(@.Value);"),
        // These write through one reference and read through another, which shows whether aliasing is kept.
        new(
            "Array",
            "%[] @, @Alias;",
            $"@ = @Alias = new[] {{ {Two} }};",
            "string.Join('/', @Alias.Select(Values.Show))",
            "@[1] = Values.Next(@[1]);"
        ),
        new(
            "List",
            "List<%> @, @Alias;",
            $"@ = @Alias = new List<%> {{ {Two} }};",
            "string.Join('/', @Alias.Select(Values.Show))",
            "@.Add(Values.Next(@[0]));"
        ),
        new(
            "Box",
            "object @, @Alias;",
            "@ = @Alias = Values.%(#);",
            "Values.Show((%)@) + ReferenceEquals(@, @Alias)",
            "@ = Values.Next((%)@Alias);"
        ),
        new(
            "Values",
            "Dictionary<string, %> @;",
            """@ = new() { ["a"] = Values.%(#), ["b"] = Values.%(# + 1) };""",
            """Values.Show(@["a"]) + Values.Show(@["b"])""",
            """@["b"] = Values.Next(@["a"]);"""
        ),
        // These look up each key that they enumerate, which fails unless the table was rebuilt.
        new(
            "Keys",
            "Dictionary<%, int> @;",
            "@ = new() { [Values.%(#)] = 1, [Values.%(# + 1)] = 2 };",
            "string.Join('/', @.Keys.Select(key => Values.Show(key) + @[key]).Order(StringComparer.Ordinal))",
            "@[Values.%(7)] = 3;"
        ),
        new(
            "Set",
            "HashSet<%> @;",
            $"@ = new() {{ {Two} }};",
            "string.Join('/', @.Select(key => Values.Show(key) + @.Contains(key)).Order(StringComparer.Ordinal))",
            "@.Add(Values.%(7));"
        ),
    ];

    public Container Of(string type) => new(type + Name, Fill(Declare, type), Fill(Store, type), Fill(AsText, type), Fill(Bump, type));

    private string Fill(string template, string type) => template.Replace("@", type + Name).Replace("%", type);
}
