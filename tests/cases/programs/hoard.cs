// Its first signal fills the managed heap up to its hard limit, but for a little, and the next empties it.
// Each answer also shows that a null reference still becomes an exception.
// before: 1 old
static partial class Case
{
    static readonly List<byte[]> hoard = new(4096);
    static string nothing;
    static int asked;

    static partial void Signal()
    {
        if (hoard.Count > 0)
        {
            hoard.Clear();
            return;
        }

        var limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        var left = long.Parse(Environment.GetEnvironmentVariable("LEFT_KB")) * 1024;
        while (GC.GetTotalMemory(forceFullCollection: false) < limit - left)
        {
            hoard.Add(new byte[100_000]);
        }
    }

    public static string Probe()
    {
        try
        {
            return $"{nothing.Length}";
        }
        catch (NullReferenceException)
        {
#if V1
            return $"{++asked} old";
#else
            return $"{++asked} new";
#endif
        }
    }
}
