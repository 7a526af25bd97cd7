using System.CommandLine;
using System.Diagnostics;
using System.Net.Sockets;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Soak;

/// <summary>Updates a loaded server back and forth, while its clients check every reply.</summary>
internal sealed class SoakCommand
{
    private const int Clients = 8;
    private const int Accounts = 64;
    private const int Opening = 1000;
    private const int StructEvery = 10;

    private readonly int[] seen = new int[Clients];
    private long requests;
    private volatile string? fault;
    private volatile bool done;

    public static Command Create()
    {
        var updates = Options.Count("--updates", "How many updates", 1000);
        var command = new Command("soak", "Update a loaded server many times, and check every reply.") { updates };
        command.SetAction(given => new SoakCommand().Run(given.GetValue(updates)));
        return command;
    }

    private static string Publish(int edition) =>
        Publisher.Publish(
            "soak",
            $"{edition}",
            new()
            {
                ["Program.cs"] = Publisher.Source("Soak", "Programs", "Bank.cs"),
                ["Bank.csproj"] = Publisher.Project($"<PropertyGroup><DefineConstants>V{edition}</DefineConstants></PropertyGroup>"),
            }
        );

    private int Run(int updates)
    {
        string[] releases = [Publish(1), Publish(2), Publish(3)];
        using var server = new Target(Path.Combine(releases[0], "Bank.dll"));
        var port = int.Parse(server.Ask("port"));

        // One at a time, since the server numbers its connections as they come.
        var threads = Enumerable
            .Range(0, Clients)
            .Select(id => (id, new TcpClient("127.0.0.1", port) { NoDelay = true, ReceiveTimeout = 60_000 }))
            .ToList()
            .ConvertAll(client => new Thread(() => Drive(client.id, client.Item2)));
        threads.ForEach(thread => thread.Start());
        Markdown.Header("Updates", "Requests checked", "Time for one apply", "Longest pause", "Server's memory");
        var (clock, longest, applied) = (Stopwatch.StartNew(), 0.0, 0);
        for (var step = Math.Max(1, updates / 10); applied < updates && fault == null;)
        {
            var edition =
                applied % 2 == 1 ? 1
                : applied % StructEvery == StructEvery - 2 ? 3
                : 2;
            var report = ProteusCli.Apply(server.Id, releases[edition - 1], Path.Combine(Workspace.Folder("reports", "soak"), "last.json"));
            if (
                report.Outcome != "applied"
                || !SpinWait.SpinUntil(() => fault != null || seen.All(e => e == edition), TimeSpan.FromSeconds(30))
            )
            {
                fault ??=
                    $"Update {applied + 1}: {report.Summary}, and the clients see {string.Join(' ', seen)}. {string.Join(' ', report.Reasons)}";
            }

            longest = Math.Max(longest, report.PauseMs ?? 0);
            if (++applied % step == 0)
            {
                using var process = Process.GetProcessById(server.Id);
                Markdown.Row(
                    $"{applied}",
                    $"{requests:N0}",
                    $"{clock.Elapsed.TotalSeconds / step:0.00} s",
                    $"{longest:0.0} ms",
                    $"{process.WorkingSet64 >> 20} MB"
                );
                (clock, longest) = (Stopwatch.StartNew(), 0);
            }
        }

        done = true;
        threads.ForEach(thread => thread.Join());
        Console.WriteLine($"\nsoak: {fault ?? $"{applied} updates and {requests:N0} requests, with no fault"}");
        return fault == null ? 0 : 1;
    }

    /// <summary>Only this client moves money out of its own account, and only into accounts that no client owns.</summary>
    private void Drive(int id, TcpClient client)
    {
        using var reader = new StreamReader(client.GetStream());
        var (writer, random, balance) = (new StreamWriter(client.GetStream()) { AutoFlush = true }, new Random(id), (long)Opening);
        try
        {
            for (var count = 1; !done && fault == null; count++, Thread.Sleep(2))
            {
                var amount = random.Next(-50, 50);
                writer.WriteLine($"{id} {random.Next(Clients, Accounts)} {amount}");
                var reply = reader.ReadLine();
                var edition = reply?.Split(' ')[0];
                if (reply != $"{edition} {edition} {count} {Accounts * Opening} {balance -= amount}")
                {
                    fault ??= $"Client {id}'s request {count} should leave {balance}, and the reply was '{reply}'.";
                    return;
                }

                Volatile.Write(ref seen[id], int.Parse(edition!));
                Interlocked.Increment(ref requests);
            }
        }
        catch (IOException error)
        {
            fault ??= $"Client {id}: {error.Message}";
        }
    }
}
