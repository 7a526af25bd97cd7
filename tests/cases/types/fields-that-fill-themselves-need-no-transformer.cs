// A cache made at first use, a scratch field set by each request, a last error and a high-water mark.
// before: 6
// after: 6, longest 3, no error, 1 cached
using System.Text;

class Calculator
{
#if V1
    public string Handle(string line) => $"{line.Split('+').Sum(int.Parse)}";
#else
    Dictionary<string, int>? cache;
    StringBuilder reply = null!;
    string? lastError;
    int longest;

    Dictionary<string, int> Cache => cache ??= [];

    public string Handle(string line)
    {
        reply = new StringBuilder();
        try
        {
            WriteSum(line);
        }
        catch (FormatException error)
        {
            lastError = error.Message;
        }

        WriteStatistics();
        return reply.ToString();
    }

    void WriteSum(string line)
    {
        var terms = line.Split('+');
        if (terms.Length > longest)
        {
            longest = terms.Length;
        }

        if (!Cache.TryGetValue(line, out var sum))
        {
            Cache[line] = sum = terms.Sum(int.Parse);
        }

        reply.Append(sum);
    }

    void WriteStatistics() => reply.Append($", longest {longest}, {lastError ?? "no error"}, {Cache.Count} cached");
#endif
}

static partial class Case
{
    static readonly Calculator calculator = new();

    public static string Probe() => calculator.Handle("1+2+3");
}
