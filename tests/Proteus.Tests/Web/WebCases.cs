using System.Diagnostics;
using System.Text.RegularExpressions;
using Proteus.Tests.Harness;

namespace Proteus.Tests.Web;

/// <summary>Runs the scripts at the heads of the programs in <c>tests/cases/web</c>.</summary>
public class WebCases
{
    private const int LoadClients = 8;

    public static TheoryData<string> Names => [.. CaseFile.NamesIn("web")];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task Holds(string name)
    {
        var program = new CaseFile(Path.Combine(Repository.Cases, $"{name}.cs"), [], "", []);
        var app = Path.Combine(ReleaseCompiler.Web.Compile(program, 1), "app.dll");
        var start = program.IsPrepared ? await ProteusCli.CommandAsync("run", app) : new ProcessStartInfo("dotnet", [app]);
        start.WorkingDirectory = Path.GetDirectoryName(app);
        await using var server = await WebServer.StartAsync(start);
        using var stop = new CancellationTokenSource();
        var (load, release, last) = (new List<Task>(), 1, new CommandResult("(no command yet)", 0, "", ""));
        using var script = new Script(server.Pid, number => ReleaseCompiler.Web.Compile(program, number));
        var pending = new Queue<Task<string>>();
        foreach (var (key, value) in CaseHeader.Read(program.Source))
        {
            var (question, expected) = value.Split(" => ") is [var left, var right] ? (left, right) : (value, "");
            void Check(string answer) =>
                last.Expect(answer == expected, $"'{question}' to give '{expected}', not '{answer}'. The log:\n{server.Log}");
            switch (key)
            {
                case "ask":
                    Check(await server.AskAsync(question));
                    break;
                case "hub":
                    Check(await server.CallAsync(question));
                    break;
                case "begin":
                    pending.Enqueue(server.AskAsync(question));
                    break;
                case "end":
                    expected = question;
                    Check(await pending.Dequeue());
                    break;
                case "load":
                    load.AddRange(
                        Enumerable
                            .Range(0, LoadClients)
                            .Select(_ => Task.Run(() => RepeatAsync(server, question, new Regex($"^{expected}$"), stop.Token)))
                    );
                    break;
                case "apply" or "refuse":
                    release = value[1] - '0';
                    last = await ProteusCli.RunAsync(
                        "apply",
                        server.Pid,
                        ReleaseCompiler.Web.Compile(program, release),
                        "--timeout",
                        key == "apply" ? "30" : "2"
                    );
                    last.Expect(key == "apply" ? last.ExitCode == 0 : last.IsRefusal, $"the step '{key}: {value}'. The log:\n{server.Log}");
                    break;
                case "revert":
                    last = (await ProteusCli.RunAsync("revert", server.Pid, value)).ExpectExit(0);
                    break;
                case "logs":
                    Assert.True(SpinWait.SpinUntil(() => server.Log.Contains(value, StringComparison.Ordinal), 10_000), server.Log);
                    break;
                default:
                    last = await script.FollowAsync(key, value, last);
                    break;
            }
        }

        await stop.CancelAsync();
        await Task.WhenAll(load);
        Assert.True(release > 1 || script.HasRun, "The case applies nothing.");
    }

    private static async Task RepeatAsync(WebServer server, string request, Regex allowed, CancellationToken stop)
    {
        do
        {
            Assert.Matches(allowed, await server.AskAsync(request));
        } while (!stop.IsCancellationRequested);
    }
}
