// An order stores what to do with it as an enum. Refunding goes, and charging takes its number and its place.
// before: refunded 7
// refused: refunded 7
// says: PRO2014
#if V1
enum Step { Ship, Refund }
#else
enum Step { Ship, Charge }
#endif

static partial class Case
{
    static Step next;

    static Func<int, string> Plan(Step step) =>
        step switch
        {
            Step.Ship => order => $"shipped {order}",
#if V1
            Step.Refund => order => $"refunded {order}",
#else
            Step.Charge => order => $"charged {order}",
#endif
            _ => throw new InvalidOperationException(),
        };

    static partial void Setup() => next = Enum.GetValues<Step>()[1];

    public static string Probe() => Plan(next)(7);
}
