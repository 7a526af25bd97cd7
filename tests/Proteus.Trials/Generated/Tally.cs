using Proteus.Trials.Harness;

namespace Proteus.Trials.Generated;

/// <summary>Prints each failing pair as it comes, then the counts for each kind of edit.</summary>
internal sealed class Tally
{
    private readonly List<(Verdict Verdict, string[] Kinds)> results = [];

    public int Count => results.Count;

    /// <param name="company">The pairs that must run together to repeat the result.</param>
    public void Add(PairResult result, Pair[] company)
    {
        var pair = result.Pair;
        results.Add((result.Verdict, [.. pair.Edits.Select(edit => edit.Kind).Distinct()]));
        if (result.Verdict == Verdict.Right)
        {
            return;
        }

        string Source(string release) => Workspace.Display(Path.Combine(result.Folder, release, $"{pair.Namespace}.cs"));
        string[] lines =
        [
            .. pair.Edits.Select(edit => $"edit: {edit.Kind}: {edit.Subject}"),
            .. result.Reasons,
            $"sources: {Source("old")} {Source("new")}",
            $"repeat: ./trials generated --seed {company[0].Seed} --pairs {company.Length}{(company.Length > 1 ? $" --batch {company.Length}" : "")}",
        ];
        Console.WriteLine(
            $"Seed {pair.Seed}: {(result.Verdict == Verdict.Wrong ? "WRONG" : "refused")}{(company.Length > 1 ? ", but only in its batch" : "")}"
        );
        Array.ForEach(lines, line => Console.WriteLine($"    {line}"));
        Console.WriteLine();
    }

    /// <summary>Returns whether every pair was right.</summary>
    public bool End()
    {
        var verdicts = Enum.GetValues<Verdict>();
        Markdown.Header("Pairs with this edit", "Right", "Refused", "Wrong");
        foreach (
            var kind in results
                .SelectMany(result => result.Kinds, (result, kind) => (kind, result.Verdict))
                .GroupBy(each => each.kind)
                .OrderBy(group => group.Key)
        )
        {
            Markdown.Row([kind.Key, .. verdicts.Select(verdict => $"{kind.Count(each => each.Verdict == verdict)}")]);
        }

        var right = Total(Verdict.Right);
        Console.WriteLine($"\n{right} right, {Total(Verdict.Refused)} refused, {Total(Verdict.Wrong)} wrong");
        Console.WriteLine($"generated: {right} passed, {Count - right} failed");
        return right == Count;
    }

    private int Total(Verdict verdict) => results.Count(result => result.Verdict == verdict);
}
