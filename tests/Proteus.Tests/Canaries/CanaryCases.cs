using System.Diagnostics;
using System.Text.RegularExpressions;
using Proteus.Tests.Harness;

namespace Proteus.Tests.Canaries;

/// <summary>Runs the scripts at the heads of the programs in <c>tests/cases/canary</c>.</summary>
public class CanaryCases
{
    public static TheoryData<string> Names => [.. CaseFile.NamesIn("canary")];

    [Theory]
    [MemberData(nameof(Names))]
    public Task Holds(string name)
    {
        var program = new CaseFile(Path.Combine(Repository.Cases, $"{name}.cs"), [], "", []);
        return FollowAsync(program, ReleaseCompiler.Asked, CaseHeader.Read(program.Source));
    }

    [Fact]
    public Task The_call_centre_serves_clients_by_their_number_and_delegates_strangers()
    {
        var sample = Path.Combine(Repository.Root, "samples", "CallCentre");
        const string Default = "This is the centre. Please register with the centre for a client number.";
        return FollowAsync(
            new CaseFile(Path.Combine(sample, "Program.cs"), [], "", []),
            new ReleaseCompiler { Host = Path.Combine(sample, "Centre.cs") },
            [
                ("ask", $"call 712 => {Default} .call 1."),
                ("run", "apply PID V2 --when \"client >= 900\""),

                // The delegate has no lookup of its own, and so follows the operator's rule.
                ("ask", $"call 712 => {Default} .call 2."),
                ("ask", "call 901 => Welcome to the centre. Office 9 is serving client 901. .call 3."),
                ("ask", $"call => {Default} .call 4."),
                ("ask", "lookup clients => done"),
                ("ask", "call 712 => Welcome to the centre. Office 7 is serving client 712. .call 5."),
                ("ask", $"call => {Default} .call 6."),
                ("ask", "move deputy => done"),
                ("ask", "call => Welcome to the centre. The front desk of the centre can register you now. .call 7."),
                ("run", "status PID --json"),
                ("json", "canary.ownLookup => True"),
                ("json", "canary.old.units => 3"),
                ("json", "canary.new.units => 3"),
                ("run", "canary drop PID"),
                ("never", "warning"),
                ("ask", $"call 712 => {Default} .call 8."),
            ]
        );
    }

    private static async Task FollowAsync(CaseFile program, ReleaseCompiler compiler, IEnumerable<(string Key, string Value)> lines)
    {
        var first = compiler.Compile(program, 1);
        using var app = await (program.IsPrepared ? RunningApp.StartWithAgentAsync(first) : RunningApp.StartAsync(first));
        using var script = new Script(app.Pid, release => compiler.Compile(program, release));
        var last = new CommandResult("(no command yet)", 0, "", "");
        foreach (var (key, value) in lines)
        {
            if (key is "ask" or "until" && value.Split(" => ") is [var question, var expected])
            {
                var (clock, pattern) = (Stopwatch.StartNew(), new Regex($"^(?:{expected})$"));
                string answer;
                while (!pattern.IsMatch(answer = await app.AskAsync(question)) && key == "until" && clock.Elapsed.TotalSeconds < 60)
                {
                    await Task.Delay(20);
                }

                last.Expect(pattern.IsMatch(answer), $"'{question}' to give '{expected}', not '{answer}'");
            }
            else
            {
                last = await script.FollowAsync(key, value, last);
            }
        }

        Assert.True(script.HasRun, "The case runs no command.");
    }
}
