namespace Proteus.Tooling.Diff;

/// <summary>What follows from a truth that a field holds or answers.</summary>
internal sealed record Outcomes(string IfTrue, string IfFalse)
{
    public Outcomes Inverse() => new(IfFalse, IfTrue);

    /// <summary>The outcomes at each use of the truth that an instruction makes, seen through negations.</summary>
    public static IEnumerable<Outcomes> Of(Flow flow, int made, Spelling spelling)
    {
        foreach (var at in Sources.Of(flow.Method).UsersOf(made).Where(at => at > made).Distinct())
        {
            var user = flow.Code[at];
            if (user.Kind() is Code.Brtrue or Code.Brfalse)
            {
                var ways = new Outcomes(spelling.Block(user.Targets()[0]), spelling.Block(user.Next));
                yield return user.Kind() == Code.Brtrue ? ways : ways.Inverse();
            }
            else if (user.Kind() == Code.Ceq && user.Previous.Constant() == 0)
            {
                foreach (var negated in Of(flow, at, spelling))
                {
                    yield return negated.Inverse();
                }
            }
            else if (user.Kind() != Code.Pop)
            {
                yield return new Outcomes(spelling.Of(user), "");
            }
        }
    }
}
