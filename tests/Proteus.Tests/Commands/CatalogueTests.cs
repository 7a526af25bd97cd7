using System.Text.RegularExpressions;
using Proteus.Tests.Harness;
using Proteus.Tooling.Diagnostics;

namespace Proteus.Tests.Commands;

public partial class CatalogueTests
{
    [Fact]
    public void The_manual_lists_each_code_once()
    {
        var listed = Cell().Matches(File.ReadAllText(Path.Combine(Repository.Root, "docs", "diagnostics.md"))).Select(m => m.Value);

        Assert.Equal(Enum.GetValues<Problem>().Select(p => new Diagnostic(p, "").Code).Order(), listed.Order());
    }

    [Fact]
    public void Each_code_says_what_to_do_next() =>
        Assert.All(Enum.GetValues<Problem>(), problem => Assert.False(string.IsNullOrWhiteSpace(new Diagnostic(problem, "").Advice), $"{problem}"));

    [GeneratedRegex(@"(?<=\| )PRO\d{4}(?= \|)")]
    private static partial Regex Cell();
}
