namespace Proteus.Trials.Servers.Garnet;

/// <summary>The keys that must survive: mostly strings, with hashes, lists and sorted sets, which are managed objects.</summary>
internal sealed class KeySpace(int count)
{
    private const int PipelineLength = 500;

    public int Count => count;

    public static (string[] Write, string[] Read, string Reply) Entry(int index)
    {
        var (key, value) = ($"kept:{index}", $"value-{index * 7919L}");
        return (index % 10) switch
        {
            0 => (["HSET", key, "field", value], ["HGETALL", key], $"[field, {value}]"),
            1 => (["RPUSH", key, value, "last"], ["LRANGE", key, "0", "-1"], $"[{value}, last]"),
            2 => (["ZADD", key, "2", value, "1", "first"], ["ZRANGE", key, "0", "-1"], $"[first, {value}]"),
            _ => (["SET", key, value], ["GET", key], value),
        };
    }

    public void Store(RespClient client)
    {
        foreach (var entries in Chunks())
        {
            client.Pipeline([.. entries.Select(entry => entry.Write)]);
        }
    }

    public int CountIntact(RespClient client) => Chunks().Sum(entries =>
        client.Pipeline([.. entries.Select(entry => entry.Read)]).Where((reply, index) => reply == entries[index].Reply).Count());

    private IEnumerable<(string[] Write, string[] Read, string Reply)[]> Chunks() => Enumerable.Range(0, count).Select(Entry).Chunk(PipelineLength);
}
