namespace Tally;

/// <summary>The server's state. The next release fixes the plural, widens the total and remembers the last word.</summary>
internal sealed class Counter
{
    private readonly Dictionary<string, int> counts = [];
#if NEXT
    private long total;
    private string last = "nothing";

    public string Add(string word)
    {
        lock (counts)
        {
            var count = counts[word] = counts.GetValueOrDefault(word) + 1;
            var reply = $"{count} {word}{(count == 1 ? "" : "s")}, {++total} in all, after {last}";
            last = word;
            return reply;
        }
    }
#else
    private int total;

    public string Add(string word)
    {
        lock (counts)
        {
            var count = counts[word] = counts.GetValueOrDefault(word) + 1;
            return $"{count} {word}, {++total} in all";
        }
    }
#endif
}
