// The handler runs on the new code, once for each update, and a revert counts as one.
// before: release 1, heard nothing
// after: release 2, heard 2 in new
// revert: release 3, heard 3 in old
using System.Collections.Concurrent;
using Proteus;

static partial class Case
{
    static readonly BlockingCollection<string> heard = [];
    static int probes;

#if V1
    static string Code() => "old";
#else
    static string Code() => "new";
#endif

    static partial void Setup() => Update.Applied += (_, update) => heard.Add($"{update.Release} in {Code()}");

    public static string Probe() => $"release {Update.Release}, heard {(heard.TryTake(out var news, ++probes == 1 ? 0 : 10_000) ? news : "nothing")}";
}
