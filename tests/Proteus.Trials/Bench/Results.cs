using Proteus.Trials.Harness;

namespace Proteus.Trials.Bench;

/// <summary>Takes measurements side by side, and prints them as ratios.</summary>
internal static class Results
{
    public static void Header() => Markdown.Header("Measure", "Case", "Ratio", "From", "Target", "Met");

    /// <param name="most">The target for the ratio, if it has one.</param>
    public static void Row(string measure, string subject, double value, double baseline, string unit, double? most = null) =>
        Markdown.Row(
            measure,
            subject,
            $"{value / baseline:0.000}",
            $"{Short(value)} / {Short(baseline)} {unit}",
            most == null ? "" : $"≤ {most}",
            most == null ? ""
                : value / baseline <= most ? "yes"
                : "no"
        );

    public static double Median(IEnumerable<double> values) => values.Order().ToList() is var sorted ? sorted[sorted.Count / 2] : 0;

    /// <summary>Warms each until the JIT has finished with it, then takes turns, so that the machine's drift falls on all alike.</summary>
    /// <returns>Each one's lower quartile, which other load disturbs less than the median.</returns>
    public static double[] Interleave(IReadOnlyList<Func<double>> subjects, TimeSpan warmUp, int rounds)
    {
        foreach (var subject in subjects)
        {
            for (var clock = System.Diagnostics.Stopwatch.StartNew(); clock.Elapsed < warmUp;)
            {
                subject();
            }
        }

        var times = subjects.Select(_ => new List<double>()).ToList();
        for (var round = 0; round < rounds; round++)
        {
            for (var turn = 0; turn < subjects.Count; turn++)
            {
                var index = (turn + round) % subjects.Count;
                times[index].Add(subjects[index]());
            }
        }

        return [.. times.Select(t => t.Order().ElementAt(rounds / 4))];
    }

    private static string Short(double value) => value < 999 ? $"{value:G3}" : $"{value:N0}";
}
