using System.Diagnostics;
using Proteus.Tests.Harness;
using Proteus.Tests.Web;

namespace Proteus.Tests.Compatibility;

/// <summary>The released host adapter takes a merged container for the first start's, and a process keeps that adapter.</summary>
public class ReleasedHostTests
{
    [Fact]
    public async Task Todays_tool_refuses_guards_that_the_released_adapter_would_take()
    {
        var source = Path.Combine(Repository.Cases, "web", "guards-that-name-no-authorization-call-are-refused-too.cs");
        string Release(int number) => ReleaseCompiler.Web.Compile(new CaseFile(source, [], "", []), number);
        var start = new ProcessStartInfo("dotnet", [Path.Combine(Release(1), "app.dll")]) { WorkingDirectory = Release(1) };
        await using var server = await WebServer.StartAsync(start);
        (await ReleasedProteus.RunAsync("apply", server.Pid, Release(2))).ExpectExit(0);

        (await ProteusCli.RunJsonAsync("apply", server.Pid, Release(3))).ExpectError(1, "refused", "PRO2021");
        (await ProteusCli.RunJsonAsync("apply", server.Pid, Release(4))).ExpectError(1, "refused", "PRO2021");

        Assert.Equal("200 admin", await server.AskAsync("GET /admin"));
    }
}
