namespace Proteus.Tooling.Diff;

/// <param name="IsGuess">Only their order or their likeness speaks for it.</param>
internal sealed record LambdaPair(LambdaSite Old, LambdaSite New, bool IsGuess);

/// <summary>
/// Decides which lambda of a method continues which. The same code is a successor unless it serves another case.
/// Other code is one only if it stands in the same place, and no other lambda has as good a claim.
/// </summary>
internal sealed class LambdaAlignment
{
    private const double LeastLikeness = 0.5;
    private const double ClearLead = 0.15;

    private readonly List<LambdaPair> pairs = [];
    private readonly HashSet<LambdaSite> settled = [];

    public static List<LambdaPair> Of(List<LambdaSite> before, List<LambdaSite> after)
    {
        var alignment = new LambdaAlignment();
        var olds = before.ToLookup(s => s.Role);
        foreach (var group in after.GroupBy(s => s.Role).Where(g => olds.Contains(g.Key)))
        {
            alignment.AlignRole([.. olds[group.Key]], [.. group]);
        }

        // The same code in another role or under another key, such as a renamed local function.
        alignment.PairEqual(before, after, s => s.Outline.Text);
        return alignment.pairs;
    }

    private static bool SameCode(LambdaSite a, LambdaSite b) => a.Outline.Text == b.Outline.Text;

    private static double Likeness(LambdaSite a, LambdaSite b) => a.Outline.Likeness(b.Outline);

    private static bool MayMoveTo(LambdaSite a, LambdaSite b) =>
        SameCode(a, b) && !Sets.Conflict(a.Place.Labels, b.Place.Labels);

    /// <summary>A copy under another case would take the stored delegates along once a later release edits it.</summary>
    private static bool ServesAnotherCase(LambdaSite a, LambdaSite b) =>
        !a.IsLocalFunction && Sets.AreApart(a.Place.CaseLabels, b.Place.CaseLabels);

    private static bool AreAboutOtherThings(LambdaSite a, LambdaSite b) => a.Outline.Terms.AreAboutOtherThings(b.Outline.Terms);

    /// <summary>The step beside it was exchanged along with it, as "ship, then recall" for "grant, then revoke".</summary>
    private static bool IsExchanged(LambdaSite a, LambdaSite b, bool hasRivals) =>
        AreAboutOtherThings(a, b)
        && a.Neighbours is { } before
        && b.Neighbours is { } after
        && (
            hasRivals
                ? before.ExchangeCalls(after) || before.ExchangeWords(after)
                : before.ExchangeCalls(after) && Sets.AreApart(a.Outline.Terms.Calls, b.Outline.Terms.Calls)
        );

    private void AlignRole(List<LambdaSite> olds, List<LambdaSite> news)
    {
        if (olds is [var old] && news is [var now] && (old.IsLocalFunction || (SameCode(old, now) && !ServesAnotherCase(old, now))))
        {
            Pair(old, now, isGuess: false);
            return;
        }

        var places = olds.ToLookup(s => s.Place.Text);
        foreach (var group in news.GroupBy(s => s.Place.Text).Where(g => g.Count() == places[g.Key].Count()))
        {
            PairInOrder([.. places[group.Key].Zip(group)], olds, news);
        }

        PairUnchanged(olds, news);
        PairEdited(olds, news);
    }

    /// <summary>One place has as many lambdas as before. They are the same ones, unless their code shows a move.</summary>
    private void PairInOrder(List<(LambdaSite Old, LambdaSite New)> row, List<LambdaSite> olds, List<LambdaSite> news)
    {
        foreach (var (old, now) in row.Where(p => SameCode(p.Old, p.New)))
        {
            Pair(old, now, isGuess: false);
        }

        var edited = row.FindAll(p => !settled.Contains(p.Old));
        if (edited.Exists(p => Left(news).Exists(n => MayMoveTo(p.Old, n)) || Left(olds).Exists(o => MayMoveTo(o, p.New))))
        {
            return;
        }

        // Tests are told apart without their numbers, so a new threshold can stand in an old one's place.
        bool HasBetter(LambdaSite site, LambdaSite partner, List<LambdaSite> others) =>
            Left(others)
                .Exists(o =>
                    o.Place.Text != site.Place.Text
                    && !o.Place.Contradicts(site.Place)
                    && !Sets.Conflict(o.Place.Details, site.Place.Details)
                    && Likeness(site, o) > Likeness(site, partner)
                );
        if (olds.Count != news.Count && edited.Exists(p => HasBetter(p.Old, p.New, news) || HasBetter(p.New, p.Old, olds)))
        {
            return;
        }

        // Above zero, an old lambda and a new one at another position suit each other better than their own.
        double Pull((LambdaSite Old, LambdaSite New) a, (LambdaSite Old, LambdaSite New) b) =>
            Likeness(a.Old, b.New) - Math.Max(Likeness(a.Old, a.New), Likeness(b.Old, b.New));
        var pulls = edited.ConvertAll(a =>
            edited.Where(b => b != a).Select(b => Math.Max(Pull(a, b), Pull(b, a))).DefaultIfEmpty(-1).Max()
        );
        if (pulls.TrueForAll(pull => pull <= 0))
        {
            foreach (var ((old, now), pull) in edited.Zip(pulls))
            {
                if (!IsExchanged(old, now, row.Count > 1))
                {
                    Pair(old, now, isGuess: pull == 0);
                }
            }
        }
    }

    private void PairUnchanged(List<LambdaSite> olds, List<LambdaSite> news)
    {
        PairEqual(olds, news, s => s.Outline.Text + s.Place.Text);
        foreach (var old in Left(olds))
        {
            if (Left(news).Find(n => MayMoveTo(old, n)) is { } now)
            {
                Pair(old, now, isGuess: false);
            }
        }

        // Of several with one code, it is chance which was left over, so that one cannot take another body.
        foreach (var old in Left(olds))
        {
            if (pairs.Exists(p => SameCode(p.Old, old) && p.Old.Place.Text == old.Place.Text && !SameRow(p, olds, news)))
            {
                settled.Add(old);
            }
        }
    }

    private static bool SameRow(LambdaPair pair, List<LambdaSite> olds, List<LambdaSite> news) =>
        olds.Count == news.Count && olds.IndexOf(pair.Old) == news.IndexOf(pair.New);

    private void PairEqual(List<LambdaSite> olds, List<LambdaSite> news, Func<LambdaSite, string> key)
    {
        if (Left(olds).Count == 0)
        {
            return;
        }

        foreach (var group in Left(news).GroupBy(key))
        {
            foreach (var now in group)
            {
                if (Left(olds).Find(s => key(s) == group.Key && !ServesAnotherCase(s, now)) is { } old)
                {
                    Pair(old, now, isGuess: false);
                }
            }
        }
    }

    private void PairEdited(List<LambdaSite> olds, List<LambdaSite> news)
    {
        var hasRivals = olds.Count > 1 || news.Count > 1;
        var anchors = pairs.FindAll(p => olds.Contains(p.Old) && news.Contains(p.New));
        bool KeepsOrder(LambdaSite a, LambdaSite b) =>
            anchors
                .Where(p => p.Old.Place.Text == a.Place.Text)
                .All(p => olds.IndexOf(p.Old) < olds.IndexOf(a) == news.IndexOf(p.New) < news.IndexOf(b));
        bool CouldBe(LambdaSite a, LambdaSite b) =>
            !a.Place.Contradicts(b.Place)
            && (!hasRivals || (a.Place.Labels.SetEquals(b.Place.Labels) && a.Place.Cases.SetEquals(b.Place.Cases)))
            && KeepsOrder(a, b)
            && !IsExchanged(a, b, hasRivals);
        bool Fits(LambdaSite a, LambdaSite b) =>
            !Sets.Conflict(a.Place.Tests, b.Place.Tests)
            && !(hasRivals && Sets.Conflict(a.Place.Details, b.Place.Details))
            && !(hasRivals && !a.Place.Tests.SetEquals(b.Place.Tests) && AreAboutOtherThings(a, b));

        var claims = Left(olds).SelectMany(a => Left(news).Where(b => CouldBe(a, b)).Select(b => (Old: a, New: b))).ToList();
        var fitting = claims.FindAll(c => Fits(c.Old, c.New));
        PairUnrivalled(fitting);

        // Among several in one place, what each calls and touches can still leave a single choice.
        PairUnrivalled(Open(fitting).FindAll(c => c.Old.Outline.Terms.HaveOneSubject(c.New.Outline.Terms)));

        claims = Open(claims).FindAll(c => !AreAboutOtherThings(c.Old, c.New));
        foreach (var (old, now) in claims)
        {
            var likeness = Likeness(old, now);
            var rivals = claims.Where(c => (c.Old == old) != (c.New == now));
            if (likeness >= LeastLikeness && rivals.All(c => likeness - Likeness(c.Old, c.New) >= ClearLead))
            {
                Pair(old, now, isGuess: true);
            }
        }
    }

    private void PairUnrivalled(List<(LambdaSite Old, LambdaSite New)> claims)
    {
        foreach (var (old, now) in claims)
        {
            if (claims.Count(c => c.Old == old || c.New == now) == 1)
            {
                Pair(old, now, isGuess: false);
            }
        }
    }

    private List<(LambdaSite Old, LambdaSite New)> Open(List<(LambdaSite Old, LambdaSite New)> claims) =>
        claims.FindAll(c => !settled.Contains(c.Old) && !settled.Contains(c.New));

    private List<LambdaSite> Left(List<LambdaSite> sites) => sites.FindAll(s => !settled.Contains(s));

    private void Pair(LambdaSite old, LambdaSite now, bool isGuess)
    {
        settled.Add(old);
        settled.Add(now);

        // A guess costs a warning. A query's lambda is better left alone, and named only if the process holds it.
        if (!isGuess || !old.IsInQuery)
        {
            pairs.Add(new LambdaPair(old, now, isGuess));
        }
    }
}
