// An event gains a first subscriber, and the two that it had are corrected.
// before: mail to ann, audit ann
// after: mail to <ann>, audit: ann
// never: PRO4017
static partial class Case
{
    static readonly List<string> outbox = [];
    static readonly List<string> audit = [];
    static int signUps;

    static event Action<string>? SignedUp;

    static partial void Setup()
    {
#if V1
        SignedUp += name => outbox.Add($"mail to {name}");
        SignedUp += name => audit.Add($"audit {name}");
#else
        SignedUp += name => signUps++;
        SignedUp += name => outbox.Add($"mail to <{name}>");
        SignedUp += name => audit.Add($"audit: {name}");
#endif
    }

    public static string Probe()
    {
        SignedUp!("ann");
        return $"{outbox[^1]}, {audit[^1]}";
    }
}
