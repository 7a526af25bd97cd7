// Only the second release stores the delegate. Three updates later its method is removed.
// before: 1:
// after: 2: audit
// after: 3: audit
// after: 4: audit
// refused: 4: audit
// says: PRO2010
static partial class Case
{
    static readonly List<Func<string>> Hooks = [];

    public static string Probe()
    {
#if V1
        var release = 1;
#elif V2
        var release = 2;
        Hooks.Add(new Func<string>(Audit));
#elif V3
        var release = 3;
#elif V4
        var release = 4;
#else
        var release = 5;
#endif
        return $"{release}: {string.Join(' ', Hooks.Select(Run))}".Trim();
    }

    static string Run(Func<string> hook) => hook();

#if !V5
    static string Audit() => "audit";
#endif
}
