namespace Proteus.Trials.Harness;

/// <summary>Prints a table row by row, so that a long trial shows its progress.</summary>
internal static class Markdown
{
    public static void Header(params string[] columns)
    {
        Row(columns);
        Row([.. columns.Select(_ => "---")]);
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
