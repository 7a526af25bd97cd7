using Proteus.Tests.Harness;

namespace Proteus.Tests.Commands;

/// <summary>The programs in <c>tests/cases/programs</c>, which the command tests drive by hand.</summary>
internal static class Programs
{
    /// <summary>Answers with a count of its probes and a price from <c>lib.dll</c>: 10 in V1, 20 in V2, 30 in V3.</summary>
    public static string Shop(int release) => Compile("shop", release);

    /// <summary>Offers no safe instant until it is signalled.</summary>
    public static string Blocked(int release) => Compile("blocked", release);

    /// <summary>V2 needs a transformer.</summary>
    public static string Retyped(int release) => Compile("retyped", release);

    /// <summary>Calls <c>libgauge.so</c>, which the test supplies.</summary>
    public static string Native(int release) => Compile("native", release);

    /// <summary>Has a health check, which V2 fails where <c>ILL</c> is set.</summary>
    public static string Stock(int release) => Compile("stock", release);

    /// <summary>Has a race. V2 has another, V3 an error of <c>check</c>, V4 a pointer that may escape, and V5 and V6 an idle lock.</summary>
    public static string Till(int release) => Compile("till", release);

    public static CaseFile Source(string name) => CaseFile.Named($"programs/{name}");

    /// <summary>Starts the shop's V1, from a copy if one is given, and takes its first answer.</summary>
    public static async Task<RunningApp> OpenShopAsync(string? folder = null, params (string Name, string Value)[] environment)
    {
        var shop = await RunningApp.StartAsync(folder ?? Shop(1), environment);
        var answer = await shop.ProbeAsync();
        if (answer != "1 at 10")
        {
            shop.Dispose();
            Assert.Fail($"The shop opened with '{answer}'.");
        }

        return shop;
    }

    public static async Task ExpectAsync(this RunningApp app, string release, string answer) =>
        Assert.Equal((release, answer), (await app.ReleaseAsync(), await app.ProbeAsync()));

    /// <summary>Applies a release that must go in.</summary>
    public static async Task UpdateAsync(this RunningApp app, string release) =>
        (await ProteusCli.RunJsonAsync("apply", app.Pid, release)).ExpectReport(0, "applied");

    private static string Compile(string name, int release) => ReleaseCompiler.Default.Compile(Source(name), release);
}
