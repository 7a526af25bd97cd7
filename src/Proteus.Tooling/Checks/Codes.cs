namespace Proteus.Tooling.Checks;

/// <summary>The codes of the check's findings, as users name them.</summary>
internal static class Codes
{
    public static IEnumerable<Problem> All => Enum.GetValues<Problem>().Where(IsFinding);

    public static bool IsFinding(Problem problem) => (int)problem / 100 is 21 or 41;

    public static bool IsOfThreads(Problem problem) => IsFinding(problem) && (int)problem % 100 < 10;

    /// <param name="lists">Each holds codes, separated by commas.</param>
    /// <param name="others">Codes that the option takes besides the check's.</param>
    public static HashSet<Problem> Parse(IEnumerable<string> lists, string option, params Problem[] others)
    {
        var found = new HashSet<Problem>();
        foreach (var code in lists.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries)))
        {
            var problem = All.Concat(others).FirstOrDefault(p => string.Equals($"PRO{(int)p}", code, StringComparison.OrdinalIgnoreCase));
            if (problem == 0)
            {
                var besides = others.Length == 0 ? "" : $"{string.Join(", ", others.Select(p => $"PRO{(int)p}"))} and ";
                throw new ProteusException(
                    Problem.Usage,
                    $"{option} takes {besides}the codes of `proteus check`, PRO21xx and PRO41xx, and '{code}' is none."
                );
            }

            found.Add(problem);
        }

        return found;
    }

    /// <summary>The findings that the known ones do not account for. Each of those accounts for one.</summary>
    public static List<Diagnostic> Beyond(IEnumerable<Diagnostic> findings, IEnumerable<string> known)
    {
        var left = known.CountBy(k => k).ToDictionary();
        return [.. findings.Where(f => !left.TryGetValue(f.Fingerprint!, out var count) || (left[f.Fingerprint!] = count - 1) < 0)];
    }
}
