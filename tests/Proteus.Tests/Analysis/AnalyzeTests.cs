using System.Text.Json;
using Mono.Cecil;
using Proteus.Tests.Commands;
using Proteus.Tests.Harness;

namespace Proteus.Tests.Analysis;

public class AnalyzeTests
{
    [Theory]
    [InlineData("marked", "updatePoint", "Loops.Marked", false)]
    [InlineData("unmarked", "serviceLoop", "Loops.Unmarked", true)]
    [InlineData("awaiting", "serviceLoop", "Loops.Awaiting", false)]
    public async Task A_loop_that_waits_first_is_universal_and_only_an_unmarked_thread_needs_a_point(
        string comment,
        string kind,
        string member,
        bool needsPoint
    )
    {
        var site = (await Analyzed.OfAsync("sites")).Site(comment);

        Assert.Equal(kind, site.Text("kind"));
        Assert.StartsWith(member, site.Text("member"), StringComparison.Ordinal);
        Assert.True(site.GetProperty("universal").GetBoolean(), site.ToString());
        Assert.Equal(needsPoint, site.Text("suggestion").Contains("Update.Point()", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_loop_over_a_collection_is_no_site()
    {
        var members = (await Analyzed.OfAsync("sites")).Analysis.Items("sites").Select(site => site.Text("member"));

        Assert.Equal(
            ["Loops.Awaiting", "Loops.Marked", "Loops.Unmarked"],
            members.Select(member => member.Split('(')[0]).Where(member => member != "Host.Main").Order()
        );
    }

    [Fact]
    public async Task A_point_in_the_middle_of_a_unit_is_not_universal_and_has_a_suggestion()
    {
        var site = (await Analyzed.OfAsync("effects")).Site("starred");

        Assert.False(site.GetProperty("universal").GetBoolean());
        Assert.NotEmpty(site.Text("suggestion"));
    }

    [Fact]
    public async Task Types_whose_bytes_are_exposed_are_frozen_with_the_member_that_exposes_them()
    {
        var frozen = (await Analyzed.OfAsync("sites")).Analysis.Items("frozenTypes");

        Assert.Equal(
            [
                ("Header", "Layouts.Length"),
                ("Pixel", "Layouts.Color"),
                ("Seconds", "Layouts.gettimeofday"),
                ("TimeValue", "Layouts.gettimeofday"),
            ],
            frozen.Select(type => (type.Text("type"), type.Text("reason").Split('(')[0]))
        );
    }

    [Fact]
    public async Task The_limit_shortens_a_list_and_keeps_its_count()
    {
        var whole = await Analyzed.OfAsync("effects");

        var result = await ProteusCli.RunJsonAsync("analyze", Analyzed.Release("effects"), "--limit", "1");

        var site = (whole with { Analysis = result.ExpectExit(0).Json.GetProperty("analysis") }).Site("after g");
        Assert.Equal(3, site.GetProperty("priorEffect").GetProperty("count").GetInt32());
        Assert.Contains(Assert.Single(Analyzed.Members(site, "priorEffect")), Analyzed.Members(whole.Site("after g"), "priorEffect"));
    }

    [Fact]
    public async Task The_text_form_takes_the_main_assembly_and_names_sites_and_frozen_types() =>
        (await ProteusCli.RunAsync("analyze", Path.Combine(Analyzed.Release("sites"), "app.dll")))
            .ExpectExit(0)
            .ExpectText("update point in Loops.Marked")
            .ExpectText("service loop in Loops.Unmarked")
            .ExpectText("fixed layout Header");

    [Fact]
    public async Task A_next_release_that_lacks_a_transformer_is_refused_as_by_diff() =>
        (await ProteusCli.RunJsonAsync("analyze", Programs.Retyped(1), "--next", Programs.Retyped(2))).ExpectError(1, "refused", "PRO2006");

    [Theory]
    [InlineData("--limit", "-1", "PRO1001")]
    [InlineData("--limit", "many", "PRO1001")]
    [InlineData("--next", "absent", "PRO1008")]
    [InlineData("--html", "absent/report.html", "PRO1001")]
    public async Task A_bad_option_is_bad_input(string option, string value, string code)
    {
        using var scratch = new TempFolder();

        var result = await ProteusCli.RunJsonAsync(
            "analyze",
            Analyzed.Release("sites"),
            option,
            option == "--limit" ? value : scratch.PathOf(value)
        );

        result.ExpectBadInput(code);
    }

    [Fact]
    public async Task A_missing_program_is_bad_input()
    {
        using var scratch = new TempFolder();

        (await ProteusCli.RunJsonAsync("analyze", scratch.PathOf("app.dll"))).ExpectBadInput("PRO1008");
    }

    [Fact]
    public async Task A_program_that_is_cut_off_is_bad_input()
    {
        using var scratch = new TempFolder();
        var program = Path.Combine(scratch.Copy(Analyzed.Release("sites"), "release"), "app.dll");
        File.WriteAllBytes(program, File.ReadAllBytes(program)[..1000]);

        (await ProteusCli.RunJsonAsync("analyze", program)).ExpectBadInput("PRO1010");
    }

    [Fact]
    public async Task The_page_holds_markup_in_names_only_as_escaped_data()
    {
        const string Member = "</script><img id=member>",
            Source = "/src/<!--</SCRIPT><b id=file>.cs",
            Opening = """type="application/json">""";
        using var scratch = new TempFolder();
        var release = scratch.Copy(Analyzed.Release("sites"), "release");
        using (
            var module = ModuleDefinition.ReadModule(
                Path.Combine(Analyzed.Release("sites"), "app.dll"),
                new ReaderParameters { ReadSymbols = true }
            )
        )
        {
            var method = module.GetType("Loops").Methods.Single(method => method.Name == "Marked");
            (method.Name, method.DebugInformation.SequencePoints[0].Document.Url) = (Member, Source);
            module.Write(Path.Combine(release, "app.dll"), new WriterParameters { WriteSymbols = true });
        }

        var result = await ProteusCli.RunJsonAsync("analyze", release, "--html", scratch.PathOf("report.html"));

        var analysis = result.ExpectExit(0).Json.GetProperty("analysis");
        var page = File.ReadAllText(scratch.PathOf("report.html"));
        var data = page.Split(Opening)[1].Split("</script>")[0];
        Assert.Contains(analysis.Items("sites"), site =>
            site.Text("member").Contains(Member, StringComparison.Ordinal) && site.Text("file") == Source
        );
        Assert.True(JsonElement.DeepEquals(analysis, JsonElement.Parse(data)), data);
        Assert.DoesNotContain('<', data);
        Assert.DoesNotMatch("<img id=member|<b id=file|innerHTML|insertAdjacentHTML|(src|href)=\"?(https?:)?//", page);
    }
}
