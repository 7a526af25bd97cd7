// The stored closure holds the sender, and the new body wants the recipient, which it never captured.
// before: to ann
// after: to ann
// says: PRO4003
static partial class Case
{
    static Func<string> stored = null!;

#if V1
    static Func<string> Address(string sender, string recipient) => () => "to " + sender;
#else
    static Func<string> Address(string sender, string recipient) => () => "to " + recipient;
#endif

    static partial void Setup() => stored = Address("ann", "bob");

    public static string Probe() => stored();
}
