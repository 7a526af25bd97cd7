// A live value has no new name, until a transformer gives it one.
// before: Trial Paid
// refused: Trial Paid
// says: PRO2014
// says: Trial
// after: Free Paid
#if V1
enum Plan { Free, Trial, Paid }
#else
enum Plan { Free, Paid }
#endif

static partial class Case
{
    static readonly List<Plan> plans = [];

#if V1
    static partial void Setup() => plans.AddRange([Plan.Trial, Plan.Paid]);
#else
    static partial void Setup() => plans.AddRange([Plan.Free, Plan.Paid]);
#endif

    public static string Probe() => string.Join(" ", plans);
}
