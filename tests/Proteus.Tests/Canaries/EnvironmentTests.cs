using Proteus.Canaries;

namespace Proteus.Tests.Canaries;

public class EnvironmentTests
{
    private static readonly Name<int>[] Names = [new("a"), new("b"), new("c"), new("d")];
    private static readonly CallEnvironment One = CallEnvironment.Empty.With(Names[0], 1);

    // Figure 1 of the paper gives these as the congruence of environments.
    [Fact]
    public void Extension_is_associative_has_a_unit_and_lets_the_later_binding_win()
    {
        var dice = new Random(3);
        (CallEnvironment Made, SortedDictionary<string, int> Model) Make()
        {
            var (made, model) = (CallEnvironment.Empty, new SortedDictionary<string, int>(StringComparer.Ordinal));
            foreach (var name in dice.GetItems(Names, dice.Next(6)))
            {
                made = made.With(name, model[name.Text] = dice.Next(100));
            }

            return (made, model);
        }

        for (var round = 0; round < 300; round++)
        {
            var ((e, first), (f, second), (g, _)) = (Make(), Make(), Make());
            Assert.Equal($"{e.With(f).With(g)}", $"{e.With(f.With(g))}");
            Assert.Equal($"{e}", $"{CallEnvironment.Empty.With(e).With(CallEnvironment.Empty)}");
            Assert.Equal(first.Keys, e.Names);
            Assert.All(Names, name =>
                Assert.Equal(second.GetValueOrDefault(name.Text, first.GetValueOrDefault(name.Text, -1)), e.With(f).TryGet(name, out var value) ? value : -1)
            );
        }
    }

    [Fact]
    public async Task It_flows_across_awaits_and_can_be_entered_again()
    {
        CallEnvironment captured;
        using (One.Enter())
        {
            await Task.Yield();
            using (CallEnvironment.Current.With(Names[1], 2).Enter())
            {
                captured = await Task.Run(() => CallEnvironment.Current);
            }

            Assert.Same(One, CallEnvironment.Current);
        }

        Assert.Empty(CallEnvironment.Current.Names);
        using (captured.Enter())
        {
            Assert.Equal("a=1, b=2", $"{CallEnvironment.Current}");
        }
    }

    [Fact]
    public void A_name_keeps_one_type()
    {
        Assert.True(One.TryGet(new Name<int>("a"), out _));
        Assert.Contains("has the type System.Int32", Assert.Throws<ArgumentException>(() => new Name<string>("a")).Message, StringComparison.Ordinal);
        Assert.Throws<ArgumentException>(() => new Name<int>("two words"));
    }

    [Fact]
    public void With_no_canary_all_work_is_old_and_transactions_cost_no_object()
    {
        Assert.Equal((false, Side.Old, Side.Old), (Canary.IsRunning, Canary.Current, Canary.Rule(One, null)));
        Assert.Same(Update.Transaction(), Update.Transaction(this));
        Assert.Throws<ArgumentException>(() => Canary.Move(5));
    }
}
