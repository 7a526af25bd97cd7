using Proteus.Runtime.Commit;

namespace Proteus.Tests.Commands;

public sealed class GateTests : IDisposable
{
    private const int Hour = 3_600_000;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Thread caller = new(() => Gate.Enter(update: 1, site: 0, receiver: null)) { IsBackground = true };

    public GateTests() => Gate.Shut(limitMs: 1, leastMs: 0, () => true);

    public void Dispose() => Gate.Open();

    [Fact]
    public void It_stays_shut_past_its_deadline_while_a_look_is_read_and_then_opens_by_itself()
    {
        Assert.False(Gate.Prolong(Hour, () => Passes(TimeSpan.FromMilliseconds(100))));

        Assert.True(caller.Join(Patience));
    }

    [Fact]
    public void A_reading_that_waits_for_a_held_thread_loses_the_instant_and_hangs_nothing()
    {
        Assert.True(Gate.Prolong(limitMs: 10, () => Passes(Patience)));

        Assert.False(Gate.BeginCommit());
    }

    private bool Passes(TimeSpan within)
    {
        caller.Start();
        return caller.Join(within);
    }
}
