using System.CommandLine;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Canaries;

/// <summary>Takes the chat sample through a canary that is dropped and one that is promoted, and reads every reply for two releases in one.</summary>
internal static partial class CanaryCommand
{
    private const int Clients = 8;
    private const int Pipelined = 16;

    public static Command Create()
    {
        var requests = Options.Count("--requests", "How many to send while there is a canary", 1_000_000);
        var command = new Command("canary", "Put the demo server through canaries under load, and count the mixed replies.") { requests };
        command.SetAction(given => Run(given.GetValue(requests)));
        return command;
    }

    private static int Run(int requests)
    {
        var (old, next) = (Publish(4), Publish(5));
        using var server = new Background(
            "dotnet",
            [Path.Combine(old, "Chat.dll"), "--urls", "http://127.0.0.1:0", "--Logging:LogLevel:Microsoft.AspNetCore=Warning"]
        );
        var port = 0;
        while (port == 0)
        {
            var line = server.Process.StandardOutput.ReadLine() ?? throw new TrialException($"The server {server.End}");
            port = line.Contains("listening on", StringComparison.Ordinal) ? int.Parse(line.Split(':')[^1]) : 0;
        }

        var (pid, totals) = ($"{server.Process.Id}", new long[3]);
        using var stop = new CancellationTokenSource();
        var load = Enumerable
            .Range(0, Clients)
            .Select(_ => Task.Factory.StartNew(() => Visit(port, totals, stop.Token), TaskCreationOptions.LongRunning))
            .ToArray();
        Markdown.Header("After", "Old replies", "New replies", "Mixed", "Held (ms)", "Left to finish on the old release");
        bool Step(string words, int count, params string[] command)
        {
            var report = ProteusCli.Command(command);
            void Await(long more)
            {
                for (var enough = totals.Sum() + more; totals.Sum() < enough; Thread.Sleep(10))
                {
                    if (Array.Find(load, t => t.IsCompleted) is { } ended)
                    {
                        throw new TrialException($"A client failed: {ended.Exception}");
                    }
                }
            }

            // The replies that are already on their way belong to the step before.
            Await(20 * Clients * Pipelined);
            long[] before = [.. totals];
            Await(count);
            var (olds, news) = (totals[0] - before[0], totals[1] - before[1]);
            string Field(string name) => report.TryGetProperty(name, out var value) ? $"{value}" : "";
            Markdown.Row(words, $"{olds:N0}", $"{news:N0}", $"{totals[2]}", Field("heldMs"), Field("overlapped"));
            var isSplit = report.GetProperty("diagnostics").EnumerateArray().Any(d => d.GetProperty("code").GetString() == "PRO4015");
            return !isSplit && (olds > 0) == (words != "promote") && (news > 0) == (words != "drop");
        }

        bool[] steps =
        [
            Step("apply --percent 5", requests / 4, "apply", pid, next, "--percent", "5"),
            Step("set --percent 50", requests / 4, "canary", "set", pid, "--percent", "50"),
            Step("drop", requests / 20, "canary", "drop", pid),
            Step("apply --percent 50", requests / 2, "apply", pid, next, "--percent", "50"),
            Step("promote", requests / 20, "canary", "promote", pid),
        ];
        stop.Cancel();
        Task.WaitAll(load);
        Console.WriteLine($"\n{totals.Sum():N0} replies in all, of which {totals[2]} were mixed.");
        return totals[2] == 0 && steps.All(ok => ok) ? 0 : 1;
    }

    /// <param name="totals">Of the old release's replies, the new one's, and all others.</param>
    private static void Visit(int port, long[] totals, CancellationToken stop)
    {
        using var client = new TcpClient("127.0.0.1", port) { NoDelay = true, ReceiveTimeout = 30_000 };
        using var replies = new StreamReader(client.GetStream());
        var batch = Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat("GET /lobby HTTP/1.1\r\nHost: x\r\n\r\n", Pipelined)));
        while (!stop.IsCancellationRequested)
        {
            client.GetStream().Write(batch);
            for (var i = 0; i < Pipelined; i++)
            {
                string Line() => replies.ReadLine() ?? throw new TrialException("The server closed the connection.");
                while (Line().Length > 0) { }

                // Each chunk is a line with its size and a line of text, and the last has none.
                var text = "";
                for (var isLast = false; !isLast; text += Line())
                {
                    isLast = Line() == "0";
                }

                var kind =
                    text == "Hello. 0 joined." ? 0
                    : NewReply().IsMatch(text) ? 1
                    : 2;
                if (Interlocked.Increment(ref totals[kind]) <= 5 && kind == 2)
                {
                    Console.Error.WriteLine($"A mixed reply: {text}");
                }
            }
        }
    }

    private static string Publish(int edition)
    {
        var files = Directory
            .GetFiles(Path.Combine(Workspace.Root, "samples", "Chat"), "*.cs")
            .ToDictionary(f => Path.GetFileName(f), File.ReadAllText);
        var symbols = string.Join(';', Enumerable.Range(2, edition - 1).Select(n => $"R{n}"));
        files["Chat.csproj"] = Publisher.Project(
            $"<PropertyGroup><DefineConstants>{symbols}</DefineConstants></PropertyGroup>",
            "Microsoft.NET.Sdk.Web"
        );
        return Publisher.Publish("chat", $"{edition}", files);
    }

    [GeneratedRegex(@"^Welcome, visitor \d+\. Guests so far: 0\.$")]
    private static partial Regex NewReply();
}
