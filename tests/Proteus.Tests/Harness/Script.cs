using System.Globalization;
using System.Text.RegularExpressions;

namespace Proteus.Tests.Harness;

/// <summary>The lines of a case's script that run a command or check its output. <c>tests/cases/README.md</c> lists them.</summary>
internal sealed partial class Script(string pid, Func<int, string> release) : IDisposable
{
    private RunningCommand? background;

    public bool HasRun { get; private set; }

    /// <returns>The last command's result.</returns>
    public async Task<CommandResult> FollowAsync(string key, string value, CommandResult last)
    {
        var (left, right) = value.Split(" => ") is [var a, var b] ? (a, b) : (value, "0");
        switch (key)
        {
            case "run":
                HasRun = true;
                return (await ProteusCli.RunAsync(Arguments(left))).ExpectExit(int.Parse(right, CultureInfo.InvariantCulture));
            case "start":
                background = await ProteusCli.StartAsync(Arguments(left));
                return last;
            case "finish":
                return (await background!.Result).ExpectExit(int.Parse(value, CultureInfo.InvariantCulture));
            case "kill":
                background!.Kill();
                return await background.Result;
            case "says":
                return last.ExpectText(value);
            case "never":
                last.Expect(!last.Text.Contains(value, StringComparison.Ordinal), $"no '{value}'");
                return last;
            case "json":
                var found = left.Split('.').Aggregate(last.Json, (owner, name) => owner.GetProperty(name)).ToString();
                last.Expect(Regex.IsMatch(found, $"^(?:{right})$"), $"{left} to be {right}");
                return last;
            default:
                throw new FormatException($"Unknown header line '{key}'.");
        }
    }

    public void Dispose() => background?.Dispose();

    private string[] Arguments(string line) =>
        [
            .. Word().Matches(line).Select(word =>
                word.Value switch
                {
                    "PID" => pid,
                    ['V', >= '1' and <= '9' and var number] => release(number - '0'),
                    _ => word.Value.Trim('"'),
                }
            ),
        ];

    [GeneratedRegex("\"[^\"]*\"|\\S+")]
    private static partial Regex Word();
}
