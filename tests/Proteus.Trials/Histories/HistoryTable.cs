using Proteus.Trials.Harness;

namespace Proteus.Trials.Histories;

/// <summary>Prints the steps as they finish, then the details of those that failed.</summary>
internal sealed class HistoryTable
{
    private readonly List<StepResult> steps = [];

    public static HistoryTable Begin()
    {
        Markdown.Header("Step", "Mode", "Result", "Answers compared", "Distinguishing", "Wrong: held", "Wrong: new", "Pause");
        return new HistoryTable();
    }

    public void Add(StepResult step)
    {
        steps.Add(step);
        var held = step.Mismatches.Count(mismatch => mismatch.Actual.IsHeld);
        Markdown.Row(
            step.Name, step.Mode, step.Verdict, $"{step.Compared}", $"{step.Distinguishing}", $"{held}", $"{step.Mismatches.Count - held}", step.Report.Pause);
    }

    /// <summary>Returns whether every step passed.</summary>
    public bool End()
    {
        var failed = steps.FindAll(step => !step.Passed);
        failed.ForEach(Explain);
        var passed = steps.Count - failed.Count;
        var transformed = steps.Count(step => step.Passed && step.UsedTransformers);
        var wrong = failed.Count(step => step.IsWrong);
        Console.WriteLine();
        Console.WriteLine($"{passed - transformed} applied, {transformed} applied with a transformer, {failed.Count - wrong} not applied, {wrong} wrong");
        Console.WriteLine($"histories: {passed} passed, {failed.Count} failed");
        return failed.Count == 0;
    }

    private static void Explain(StepResult step)
    {
        Console.WriteLine();
        Console.WriteLine($"{step.Name} ({step.Mode}): {step.Verdict}. See {Workspace.Display(step.ReportFile)}");
        foreach (var reason in step.Report.Reasons.Append(step.Failure).OfType<string>())
        {
            Console.WriteLine($"    {reason}");
        }

        foreach (var (actual, expected) in step.Mismatches.DistinctBy(mismatch => mismatch.Actual.IsHeld))
        {
            Console.WriteLine($"    First mismatch with {(actual.IsHeld ? "held" : "new")} objects, at the request '{actual.Request}'");
            foreach (var line in Excerpts.Compare(expected.Text, actual.Text).Prepend($"input:    {actual.Input}"))
            {
                Console.WriteLine($"        {line}");
            }
        }
    }
}
