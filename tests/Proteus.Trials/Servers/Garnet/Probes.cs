namespace Proteus.Trials.Servers.Garnet;

/// <summary>Commands whose replies show which release's code is running. They can be asked any number of times.</summary>
internal static class Probes
{
    public static readonly string[][] Commands =
    [
        // From 2.2.9, cmsgpack.unpack rejects a value nested more than 1,000 deep.
        Script(@"return type((cmsgpack.unpack(string.rep('\145', 1000) .. '\1')))"),
        Script(@"return type((cmsgpack.unpack(string.rep('\145', 1001) .. '\1')))"),
        // 2.2.12 adds TOUCH and 2.2.13 adds the rest, each renumbering the enum of commands.
        ["SET", "probe", "first"],
        ["TOUCH", "probe"],
        ["DIGEST", "probe"],
        ["SET", "probe", "second", "IFEQ", "first"],
        ["DELIFEQ", "probe", "second"],
        ["GET", "probe"],
        // Tables that the commands' numbers index, and settings that 2.2.11 adds.
        ["COMMAND", "COUNT"],
        ["COMMAND", "INFO", "TOUCH", "TTL"],
        ["CONFIG", "GET", "repl-disk-based-sync-pipeline-depth"],
    ];

    public static string[] Ask(RespClient client) => [.. Commands.Select(command => client.Call(command))];

    public static string[] OfFreshStart(string version, string reports, string[] options)
    {
        using var server = new GarnetServer(GarnetRelease.Install(version), Path.Combine(reports, $"fresh-{version}.log"), withAgent: false, options);
        using var client = new RespClient(server.Port);
        var replies = Ask(client);
        File.WriteAllLines(
            Path.Combine(reports, $"fresh-{version}.tsv"),
            Commands.Zip(replies, (command, reply) => $"{string.Join(' ', command)}\t{reply}")
        );
        return replies;
    }

    private static string[] Script(string lua) => ["EVAL", lua, "0"];
}
