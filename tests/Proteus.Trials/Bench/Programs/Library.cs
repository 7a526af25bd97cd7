// Times a batch of one library's work for each line of standard input.
using System.Diagnostics;

while (Console.ReadLine() != null)
{
    Console.WriteLine(Work.Time());
}

static class Work
{
#if MARKDIG
    static readonly Markdig.MarkdownPipeline Pipeline = Markdig.MarkdownExtensions.UseAdvancedExtensions(new()).Build();
    static readonly string Text = string.Concat(Enumerable.Range(0, 40).Select(n =>
        $"## Part {n}\n\nSome *text* with a [link](/a/{n}), `code` and **more** words, at https://example.org/{n}.\n\n- one\n- two\n\n| a | b |\n|---|---|\n| {n} | x |\n\n> quoted\n\n```cs\nvar x = {n};\n```\n\n"));

    static int Once() => Markdig.Markdown.ToHtml(Text, Pipeline).Length;
#else
    record Order(int Id, string Customer, DateTime At, decimal Total, List<string> Items, Dictionary<string, double> Rates);

    static readonly List<Order> Orders =
        [.. Enumerable.Range(0, 100).Select(n => new Order(n, $"customer {n}", new DateTime(2020, 1, 1).AddHours(n), n * 1.25m, ["tea", "jam"], new() { ["vat"] = 0.2 }))];

    static int Once() => Newtonsoft.Json.JsonConvert.DeserializeObject<List<Order>>(Newtonsoft.Json.JsonConvert.SerializeObject(Orders)).Count;
#endif

    public static double Time()
    {
        var start = Stopwatch.GetTimestamp();
        for (var i = 0; i < 25; i++)
        {
            _ = Once() > 0 ? 0 : throw new InvalidOperationException("The library gave nothing.");
        }

        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }
}
