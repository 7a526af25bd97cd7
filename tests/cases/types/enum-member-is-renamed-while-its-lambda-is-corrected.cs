// An enum member is respelled in the release that corrects the lambda under its case.
// before: Canceled: refund 9
// after: Cancelled: refund 10
// never: PRO4017
#if V1
enum Outcome { Delivered, Canceled }
#else
enum Outcome { Delivered, Cancelled }
#endif

static partial class Case
{
    static Outcome outcome;
    static Func<string> followUp = null!;

    static void Close(Outcome how, int price)
    {
        outcome = how;
        switch (how)
        {
            case Outcome.Delivered:
                followUp = () => $"invoice {price}";
                break;
#if V1
            case Outcome.Canceled:
                followUp = () => $"refund {price - 1}";
                break;
#else
            case Outcome.Cancelled:
                Console.Error.Flush();
                followUp = () => $"refund {price}";
                break;
#endif
        }
    }

    static partial void Setup() => Close(Enum.GetValues<Outcome>()[1], 10);

    public static string Probe() => $"{outcome}: {followUp()}";
}
