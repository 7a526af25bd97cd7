using Markdig;
using Markdig.Renderers;
using Markdig.Renderers.Normalize;
using Markdig.Renderers.Roundtrip;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;

/// <summary>Holds pipelines, parsed documents and a renderer.</summary>
sealed class Subject
{
    static readonly string[] Inlines =
    [
        "word", "two words", "*em*", "**strong**", "***both***", "_a_b_", "`code`", "`` a`b ``", "~~gone~~", "H~2~O", "x^2^", "==mark==", "++ins++",
        "[link](/a \"title\")", "[doc](guide.md#top)", "![alt *b*](/i.png)", "[ref]", "[text][ref]", "[^note]", "<https://example.org/a?b&c>",
        "<user@example.org>", "www.example.org/x_(y).", "https://example.org/a*b*", "mailto:user@example.org", "<b>", "</b>", "<!-- c -->", "<?x?>",
        "&amp;", "&#35;", "&#0;", "&nope;", "\\*", "$x^2$", ":smile:", ":-)", "\"quoted\"", "a -- b --- c...", "\"\"cite\"\"", "HTML", "{#id .class}",
        "a  \nb", "a\\\nb", "a|b", "**「中」**文", "שלום", "Ünï", "\U0001F600*a*", "[a](<b c>)", "[a]( /b\n\"t\" )", "*a **b* c**", "[", "](", "\t",

        // Each of these reaches a fix made between 1.4.0 and 1.5.0.
        "<!doctype html>", "<!a>", "</b\t>", "</b\n>", "\u00a0", "\u2003pad\u2003", "[a](/b\\\\\\*c)", "![v](/a\"b.mp4)", "![v](/ü.mp3)",
    ];

    // '@' stands for a run of inlines.
    static readonly string[] Blocks =
    [
        "@", "@\n@", "# @", "## @ ##", "@\n===", "> @\n> @", "> @\n@", "- @\n- @", "1. @\n\n   @\n2. @", "a. @\nb. @", "iv. @", "- [x] @\n- [ ] @",
        "- @\n  - @\n    1) @", "```cs args\n@\n```", "~~~\n@", "    @", "***", "<div>\n@\n</div>", "<pre>\n\n@</pre>", "[ref]: /url 'title'",
        "[^note]: @", "*[HTML]: Hyper Text", "| a | b |\n|:--|--:|\n| @ | @ |", "a | b\n-|-\n@", "@\n| a |\n|---|\n| @ | extra |",
        "+---+---+\n| a | b |\n+===+===+\n| c | d |\n+---+---+", "Term\n:   @\n\n    @", "::: box\n@\n:::", "$$\n@\n$$", "^^^\n@\n^^^ caption",
        "^^ @", "> [!NOTE]\n> @", "- > [!TIP]\n  > @", "---\ntitle: a\n---", "# Same\n# Same", "{.wide}\n@",

        // Each of these reaches a fix made between 1.4.0 and 1.5.0.
        "<!doctype html>\n@", "</div/>\n@", "<div\f>\n@", "-   \n  @", "-\n\n  @", "> @\n-", "Term\n: @", "Term\n:   @\n:   @\n\n    @",
        "> +---+---+\n> | a | b |\n> +---+---+", "@  \n  @\n---", "> @\n  ---", "- @\n   ---", "> @\n    @", "```\u00a0cs\u00a0\n@\n```", "# \u00a0@\u00a0",
    ];

    static readonly string[] Texts =
    [
        "# Title\n\nSome *text* with a [link](/a) and `code`.\n\n- one\n- two\n\n> quoted\n",
        "[ref]: /url\n\nFirst [ref].\n\nSecond[^n].\n\n[^n]: A note.\n\nLast <user@example.org>.\n",
        "| a | b |\n|---|---|\n| 1 | 2 |\n\n```cs\nvar x = 1;\n```\n\n1. a\n2. b\n",
        "Term\n:   One\n\n    Two\n\n![v](/ü.mp4) ~~gone~~ $x$\n\n::: box\ninside\n:::\n",
    ];

    readonly (MarkdownPipeline Pipeline, string Origin)[] pipelines =
    [
        Build(new MarkdownPipelineBuilder()),
        Build(new MarkdownPipelineBuilder().UseAdvancedExtensions()),
        Build(new MarkdownPipelineBuilder().UsePreciseSourceLocation().UseDefinitionLists().UseFootnotes().UseGridTables().UseMediaLinks()),
        Build(new MarkdownPipelineBuilder().UsePipeTables().UseEmojiAndSmiley().UseSmartyPants().UseYamlFrontMatter().UseAutoLinks().UseBootstrap()),
        Build(new MarkdownPipelineBuilder().EnableTrackTrivia()),
    ];

    readonly (MarkdownDocument Document, string Origin)[] documents;
    readonly StringWriter output = new();
    readonly HtmlRenderer renderer;

    public Subject()
    {
        documents = [.. Texts.Select(text => Markdown.Parse(text, pipelines[1].Pipeline)).Select(document => (document, Outline(document)))];
        renderer = new HtmlRenderer(output);
        pipelines[1].Pipeline.Setup(renderer);
    }

    public void Answer(Probe probe)
    {
        if (probe.Seed % 10 == 0)
        {
            Revisit(probe);
            return;
        }

        var choice = probe.Below(pipelines.Length);
        var (pipeline, origin) = pipelines[choice];
        var text = probe.Repeat(4, probe.Pick("\n\n", "\n\n", "\n", "\r\n\r\n"), () => Block(probe));
        (probe.Input, probe.Origin) = ($"pipeline {choice}: {text}", origin);
        probe.Ask(() => Markdown.ToHtml(text, pipeline));
        probe.Ask(() => Markdown.ToPlainText(text, pipeline));
        probe.Ask(() => Outline(Markdown.Parse(text, pipeline)));
        probe.Ask(() => Render(Markdown.Parse(text, pipeline), writer => choice == 4 ? new RoundtripRenderer(writer) : new NormalizeRenderer(writer)));
        probe.Ask(() => Markdown.Parse(text, pipeline).FindClosestBlock(probe.Below(6))?.Line);
    }

    void Revisit(Probe probe)
    {
        var choice = probe.Below(documents.Length);
        var (document, origin) = documents[choice];
        var (line, position) = (probe.Below(10), probe.Below(Texts[choice].Length));
        (probe.Input, probe.Origin) = ($"line {line} and position {position} of the parsed document {Texts[choice]}", origin + pipelines[1].Origin);
        probe.Ask(() => document.ToHtml(pipelines[1].Pipeline));
        probe.Ask(() => Outline(document));
        probe.Ask(() => document.FindClosestBlock(line)?.Span);
        probe.Ask(() => document.FindBlockAtPosition(position)?.Span);
        output.GetStringBuilder().Clear();
        probe.Ask(() => renderer.Render(document));
    }

    static (MarkdownPipeline, string) Build(MarkdownPipelineBuilder builder)
    {
        var pipeline = builder.Build();
        var parts = builder.Extensions.Concat<object>(builder.BlockParsers).Concat(builder.InlineParsers);
        return (pipeline, string.Join(' ', parts.Select(part => part.GetType().Name)));
    }

    static string Block(Probe probe) =>
        probe.Pick(Blocks).Split('@').Aggregate((before, after) => before + probe.Repeat(3, " ", () => probe.Pick(Inlines)) + after);

    static string Render(MarkdownDocument document, Func<TextWriter, RendererBase> renderer) =>
        renderer(new StringWriter()).Render(document).ToString();

    static string Outline(MarkdownDocument document) =>
        string.Join(' ', document.Descendants().Select(node => $"{Kind(node)}@{node.Line}:{node.Column}[{node.Span}]"));

    static string Kind(MarkdownObject node) => node switch
    {
        HeadingBlock heading => $"h{heading.Level}",
        ListBlock list => $"list{list.BulletType}",
        FencedCodeBlock code => $"fence({code.Info})",
        ContainerBlock container => $"container{container.Count}",
        LeafBlock => "leaf",
        LinkInline link => $"link({link.Url})",
        EmphasisInline emphasis => $"em{emphasis.DelimiterCount}",
        LiteralInline literal => $"'{literal.Content}'",
        _ => "inline",
    };
}
