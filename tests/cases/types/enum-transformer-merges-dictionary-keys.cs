// Two keys would become one, so the update cannot keep both values.
// before: 2 1
// refused: 2 1
// says: PRO2014
#if V1
enum Tier { Free, Trial, Paid }
#else
enum Tier { Free, Paid }
#endif
static partial class Case
{
    static readonly Dictionary<Tier, int> users = [];
    static partial void Setup() { users[0] = 1; users[(Tier)1] = 2; }
    public static string Probe() => $"{users.Count} {users.Keys.Count(k => k == Tier.Free)}";
}
