namespace Proteus.Tooling.Plan;

/// <summary>Picks whole statements out of a constructor.</summary>
internal static class Slices
{
    /// <summary>The chosen statements with those that compute the locals they use, in order.</summary>
    public static List<int> WithLocals(List<Instruction[]> statements, IEnumerable<int> chosen)
    {
        var picked = chosen.ToHashSet();
        var needed = new HashSet<int>();
        for (var i = picked.Count == 0 ? -1 : picked.Max(); i >= 0; i--)
        {
            var uses = statements[i].Where(c => c.Local() != null).GroupBy(c => c.Local()!.Value).ToList();

            // A statement that only reads a local and stores elsewhere adds nothing to it.
            var feeds = uses.Any(u => needed.Contains(u.Key) && (u.Any(Defines) || statements[i][^1].OpCode.Code != Code.Stsfld));
            if (picked.Contains(i) || feeds)
            {
                picked.Add(i);
                foreach (var use in uses)
                {
                    _ =
                        Defines(use.First())
                        && !statements[i]
                            .TakeWhile(c => c != use.First())
                            .Any(c => c.Targets().Length > 0 && c.Targets().Any(t => !statements[i].Contains(t)))
                            ? needed.Remove(use.Key)
                            : needed.Add(use.Key);
                }
            }
        }

        return [.. picked.Order()];
    }

    /// <summary>Whether the statements can be skipped by, or can leave through, a return.</summary>
    public static bool DependsOnReturn(List<Instruction[]> statements, List<int> slice) =>
        slice.Count > 0 && statements.Take(slice[^1] + 1).Any(s => s.Any(i => i.OpCode.Code == Code.Ret) && s[^1] != statements[^1][^1]);

    private static bool Defines(Instruction use) => use.Kind() == Code.Stloc || use.Next?.OpCode.Code == Code.Initobj;
}
