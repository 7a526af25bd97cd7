// A deferred query with a capture goes on reading its list.
// before: 2,3
// after: 2,3,4
struct Reading
{
    public int Value;
#if !V1
    public string? Unit;
#endif
}

static partial class Case
{
    static readonly List<Reading> readings = [];
    static IEnumerable<int> high = [];

    static partial void Setup()
    {
        readings.AddRange([new() { Value = 1 }, new() { Value = 2 }]);
        var floor = readings.Count - 1;
        high = readings.Where(r => r.Value > floor).OrderBy(r => r.Value).Select(r => r.Value);
    }

    public static string Probe()
    {
        readings.Add(new() { Value = readings.Count + 1 });
        return string.Join(",", high);
    }
}
