// A stored transfer captured two locals. Both are renamed, and their declarations change places.
// before: ann pays bob
// after: ann pays bob
static partial class Case
{
    static Func<string> transfer = null!;

    static Func<string> Prepare(string[] parts)
    {
#if V1
        var a = parts[0];
        var b = parts[1];
        return () => $"{a} pays {b}";
#else
        var payee = parts[1];
        var payer = parts[0];
        return () => $"{payer} pays {payee}";
#endif
    }

    static partial void Setup() => transfer = Prepare(["ann", "bob"]);

    public static string Probe() => transfer();
}
