// Loads its plug-in from bytes. V2 changes the plug-in and widens a field that it reads; V3 changes only the program.
// before: 1 x5
using Proteus.Loading;

static partial class Case
{
    static Func<string> offer = null!;

    static partial void Setup()
    {
        Prices.Base = 5;
        var loaded = Load("plug");
        offer = loaded.Value ?? throw new InvalidOperationException(string.Join(' ', loaded.Failures));
    }

    // Another plug-in, of the first release.
    static partial void Signal() => offer += () => string.Join(' ', Load("spare").Failures.Select(f => f.Message));

    public static string Probe() => string.Join(" | ", offer.GetInvocationList().Select(o => ((Func<string>)o)()));

    static LoadResult<Func<string>> Load(string name) =>
        Plugin.Load<Func<string>>(File.ReadAllBytes(Path.Combine(Environment.GetEnvironmentVariable("PLUGINS")!, $"{name}.dll")));
}
