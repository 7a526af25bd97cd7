using System.Text.Json.Nodes;
using Proteus.Runtime.Channel;
using Proteus.Tooling.Updates;

namespace Proteus.Cli;

/// <summary>A canary and the totals of its two sides, as text and as JSON.</summary>
internal static class CanaryOutput
{
    public static IEnumerable<string> Lines(CanaryReport canary, bool withTotals)
    {
        var (entry, sight) = canary;
        var audience =
            sight.Rule == null ? "dropped, and waiting for its work to end"
            : sight.HasOwnLookup ? $"{sight.Rule}, under the program's own lookups"
            : sight.Rule;
        yield return $"canary  {entry.Id}  {entry.Time}  {entry.User}  {entry.Source}";
        yield return $"  for: {audience}";
        if (!withTotals)
        {
            yield break;
        }

        yield return $"  side {"units",12} {"running",8} {"exceptions",11} {"median ms",10} {"p99 ms",10}";
        foreach (var (name, side) in new[] { ("old", sight.Old), ("new", sight.New) })
        {
            yield return $"  {name,-4} {side.Units,12} {side.Running,8} {side.Exceptions,11} {side.MedianMs,10:0.000} {side.P99Ms,10:0.000}";
        }

        if (sight.LookupFailures > 0)
        {
            yield return $"  lookups that failed, and fell to the old release: {sight.LookupFailures}. The last: {sight.LastFailure}";
        }
    }

    public static JsonObject ToJson(CanaryReport canary) =>
        new()
        {
            ["id"] = canary.Entry.Id,
            ["source"] = canary.Entry.Source,
            ["time"] = canary.Entry.Time.Replace(' ', 'T'),
            ["user"] = canary.Entry.User,
            ["rule"] = canary.Sight.Rule,
            ["ownLookup"] = canary.Sight.HasOwnLookup,
            ["lookupFailures"] = canary.Sight.LookupFailures,
            ["lastLookupFailure"] = canary.Sight.LastFailure,
            ["old"] = ToJson(canary.Sight.Old),
            ["new"] = ToJson(canary.Sight.New),
        };

    private static JsonObject ToJson(SideSight side) =>
        new()
        {
            ["units"] = side.Units,
            ["running"] = side.Running,
            ["exceptions"] = side.Exceptions,
            ["medianMs"] = Math.Round(side.MedianMs, 4),
            ["p99Ms"] = Math.Round(side.P99Ms, 4),
        };
}
