using System.Globalization;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Sides;
using Proteus.Tooling.Canaries;
using Proteus.Tooling.Diagnostics;

namespace Proteus.Tests.Canaries;

public class RuleTests
{
    private static readonly DeclaredName[] Names =
    [
        new("tenant", ValueKind.Text),
        new("day", ValueKind.Text),
        new("seats", ValueKind.Number),
        new("paid", ValueKind.Flag),
        new("basket", ValueKind.Other),
    ];

    private static readonly Dictionary<string, object> Sender = new()
    {
        ["tenant"] = "it's",
        ["day"] = DayOfWeek.Friday,
        ["seats"] = 9007199254740993L,
        ["paid"] = true,
    };

    [Theory]
    [InlineData("""tenant == 'it\'s' && tenant == "it's" """, true)]
    [InlineData("day in ('Monday', 'Friday')", true)]
    [InlineData("seats == 9007199254740992", false)]
    [InlineData("seats % 10 in (1, 3) && seats >= -1.5", true)]
    [InlineData("paid || paid && false", true)]
    [InlineData("!paid == false", true)]
    [InlineData("paid || stranger == 'x'", false)]
    [InlineData("!(stranger == 'x')", false)]
    public void A_rule_holds_only_where_all_of_its_names_are_bound(string rule, bool holds) =>
        Assert.Equal(holds, Compile(rule).Holds(Sender.GetValueOrDefault));

    [Theory]
    [InlineData("", "it ends where a name or a value should follow")]
    [InlineData("tenant = 'beta'", "`=` at column 8, where '==' should be")]
    [InlineData("tenant == 'beta", "the quote at column 11 is not closed")]
    [InlineData("(paid", "it ends where ')' should follow")]
    [InlineData("1 < seats < 5", "`<` at column 11")]
    [InlineData("seats % 0 == 1", "a number above 0")]
    [InlineData("seats == 99999999999999999999999999999999999", "a name or a value")]
    [InlineData("tenant", "`tenant` is text, and a rule needs true or false")]
    [InlineData("tenant < 5", "`tenant` is text, and '<' needs a number")]
    [InlineData("seats == '5'", "`seats` is a number, and `'5'` is text")]
    [InlineData("paid && seats % 2", "`seats % 2` is a number, and '&&' needs true or false")]
    [InlineData("basket == basket", "of a type that rules cannot read")]
    [InlineData("undeclared > 3", "`undeclared` is text")]
    public void A_rule_that_is_ill_formed_or_ill_typed_is_refused_with_its_cause(string rule, string cause)
    {
        var error = Assert.Throws<ProteusException>(() => Compile(rule)).Diagnostics[0];
        Assert.Equal(Problem.BadRule, error.Problem);
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Size_and_nesting_are_bounded()
    {
        Assert.Throws<ProteusException>(() => Compile(new string('(', 5000)));
        Assert.Throws<ProteusException>(() => Compile(new string('!', 1 << 20)));
        Assert.True(Compile(string.Join("||", Enumerable.Repeat("paid", 2000))).Holds(Sender.GetValueOrDefault));
    }

    [Fact]
    public void A_random_rule_means_what_its_tree_does()
    {
        var dice = new Random(8);
        (string Text, Func<int, bool, bool> Value) Make(int depth)
        {
            var n = dice.Next(5);
            if (depth == 0)
            {
                (string, Func<int, bool, bool>)[] leaves =
                [
                    ("paid", (_, p) => p),
                    ($"seats < {n}", (s, _) => s < n),
                    ($"seats <= {n}", (s, _) => s <= n),
                    ($"{n} > seats", (s, _) => n > s),
                    ($"seats >= {n}", (s, _) => s >= n),
                    ($"seats != {n}", (s, _) => s != n),
                    ($"seats % 3 in (0, {n})", (s, _) => s % 3 == 0 || s % 3 == n),
                ];
                return leaves[dice.Next(leaves.Length)];
            }

            var (a, b, c) = (Make(depth - 1), Make(dice.Next(depth)), Make(0));
            return n switch
            {
                0 => ($"!({a.Text})", (s, p) => !a.Value(s, p)),
                1 => ($"({a.Text}) == ({b.Text})", (s, p) => a.Value(s, p) == b.Value(s, p)),
                2 => ($"({a.Text}) && ({b.Text}) || {c.Text}", (s, p) => (a.Value(s, p) && b.Value(s, p)) || c.Value(s, p)),
                _ => ($"({a.Text}) || ({b.Text}) && {c.Text}", (s, p) => a.Value(s, p) || (b.Value(s, p) && c.Value(s, p))),
            };
        }

        for (var round = 0; round < 500; round++)
        {
            var ((text, value), seats, paid) = (Make(dice.Next(5)), dice.Next(6), dice.Next(2) == 0);
            Assert.True(value(seats, paid) == Compile(text).Holds(name => name == "seats" ? seats : paid), $"{text} for {seats}, {paid}");
        }
    }

    [Fact]
    public void Any_text_is_refused_or_gives_a_rule_that_cannot_fail()
    {
        string[] words =
        [
            "tenant",
            "seats",
            "paid",
            "'a'",
            "'",
            "\\",
            "1",
            "-2.5",
            "true",
            "(",
            ")",
            ",",
            "in",
            "!",
            "==",
            "!=",
            "<",
            ">=",
            "&&",
            "||",
            "%",
            "é",
            "\0",
        ];
        var (dice, accepted) = (new Random(9), 0);
        for (var round = 0; round < 20_000; round++)
        {
            var text = string.Join(dice.Next(4) == 0 ? "" : " ", dice.GetItems(words, dice.Next(1, 6)));
            var error = Record.Exception(() => Compile(text).Holds(Sender.GetValueOrDefault));
            Assert.True(error is null or ProteusException, $"{text}: {error}");
            accepted += error == null ? 1 : 0;
        }

        Assert.InRange(accepted, 100, 10_000);
    }

    [Fact]
    public void A_share_by_name_is_even_and_only_grows_with_the_percentage()
    {
        HashSet<int> In(double percent) =>
            new Rule(Audience.Of(null, percent, "tenant")!.Check(Names, true, [])) is var rule
                ? [.. Enumerable.Range(0, 20_000).Where(n => rule.Holds(_ => n.ToString(CultureInfo.InvariantCulture)))]
                : [];

        Assert.Empty(In(0));
        Assert.InRange(In(5).Count, 900, 1100);
        Assert.ProperSubset(In(6), In(5));
        Assert.Equal(20_000, In(100).Count);
        Assert.False(new Rule(Audience.Of(null, 100, "tenant")!.Check(Names, true, [])).Holds(_ => null));
    }

    [Fact]
    public void Percentiles_are_within_a_bucket_of_the_truth()
    {
        var side = new Side();
        foreach (var ms in Enumerable.Range(1, 1000))
        {
            side.Begin(0);
            side.End(ms * System.Diagnostics.Stopwatch.Frequency / 1000);
        }

        var sight = side.Describe();
        Assert.Equal((1000, 0), (sight.Units, sight.Running));
        Assert.InRange(sight.MedianMs, 480, 520);
        Assert.InRange(sight.P99Ms, 955, 1025);
    }

    private static Rule Compile(string rule) => new(Audience.Of(rule, null, null)!.Check(Names, hasApi: true, []));
}
