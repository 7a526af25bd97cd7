using System.Diagnostics;
using Proteus.Tests.Harness;
using Proteus.Tests.Packages;
using PuppeteerSharp;

namespace Proteus.Tests.Web;

public sealed class ChatDemoTests : IDisposable
{
    private static readonly string[] Said =
    [
        "guest1 says: <b>one</b> :)",
        "#2 guest1 says: <b>two</b> :)",
        "#3 guest1 says: <b>three</b> ☺",
        "#4 guest1 (Regular) says: <b>four</b> ☺",
    ];

    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_page_keeps_its_connection_and_its_state_through_every_release()
    {
        foreach (var edition in Enumerable.Range(1, 4))
        {
            await Sdk.DotnetAsync(
                "build",
                Path.Combine(Repository.Root, "samples", "Chat"),
                "-c",
                "Release",
                $"-p:Edition={edition}",
                "-p:RunAnalyzers=false",
                "-o",
                scratch.PathOf($"v{edition}"),
                "--artifacts-path",
                scratch.PathOf($"build{edition}")
            );
        }

        await using var server = await WebServer.StartAsync(
            new ProcessStartInfo("dotnet", [scratch.PathOf("v1/Chat.dll")]) { WorkingDirectory = scratch.PathOf("v1") }
        );
        await using var browser = await Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = Environment.GetEnvironmentVariable("CHROMIUM") ?? "/usr/bin/chromium",
                UserDataDir = scratch.PathOf("browser"),
                Args = ["--no-sandbox", "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\""],
            }
        );
        var page = await browser.NewPageAsync();
        await page.GoToAsync(server.Address.AbsoluteUri);
        await page.WaitForExpressionAsync("socket.readyState == WebSocket.OPEN");
        var connected = await page.EvaluateExpressionAsync<string>("state.textContent");

        foreach (var (index, word) in ((string[])["one", "two", "three", "four"]).Index())
        {
            // Half of the message is typed before the update.
            await page.TypeAsync("#text", $"<b>{word}");
            if (index > 0)
            {
                (await ProteusCli.RunAsync("apply", server.Pid, scratch.PathOf($"v{index + 1}"))).ExpectExit(0);
            }

            await page.TypeAsync("#text", "</b> :)\n");
            await page.WaitForExpressionAsync($"lines.children.length == {index + 1}");
            Assert.Equal(
                Said[..(index + 1)],
                await page.EvaluateExpressionAsync<string[]>("[...lines.children].map(line => line.textContent)")
            );
            Assert.Equal(connected, await page.EvaluateExpressionAsync<string>("state.textContent"));
        }

        Assert.Equal(Said, System.Text.Json.JsonSerializer.Deserialize<string[]>((await server.AskAsync("GET /history"))["200 ".Length..]));
    }
}
