namespace Proteus.Tooling.Diff;

/// <summary>
/// Weighs a field's supposed rename. A stored value is right under the new name if the new code would have written
/// the same, or reads it in the same way. Where both change, as with a new unit, it is not.
/// </summary>
internal sealed class FieldEvidence(Matching matching, Usage oldUsage, Usage newUsage)
{
    private readonly Spelling spelling = new(matching);
    private readonly Dictionary<MethodDefinition, Conditions> conditions = [];

    public Evidence For(FieldDefinition old, FieldDefinition now)
    {
        var before = new FieldUses(old, oldUsage, spelling);
        var after = new FieldUses(now, newUsage, spelling);
        var writesChange = Sets.Conflict(before.Writes, after.Writes);
        var readsChange = Sets.Conflict(before.Reads, after.Reads) || !before.Calculations.SetEquals(after.Calculations);
        if (Names.IsGenerated(now))
        {
            return CapturesAnother(old, now, before, after) ? Evidence.Against : Evidence.Proven;
        }

        if (
            AreStrangers(UsersOf(oldUsage, old), UsersOf(newUsage, now))
            || (old.DeclaringType != matching.OldOf(now.DeclaringType) && AreStrangers(WritersOf(before), WritersOf(after)))
            || (writesChange && IsSetting(old, before) && IsSetting(now, after))
        )
        {
            return Evidence.Against;
        }

        // A field that only moves keeps its name, and with it its meaning.
        if (MemberMatcher.Key(old) == MemberMatcher.Key(now))
        {
            var isFollowed = oldUsage.Of(old).Any(a => newUsage.Of(now).Any(b => SameUser(a.Method, b.Method)));
            return isFollowed || !oldUsage.Of(old).Any() ? Evidence.Proven : Evidence.Likely;
        }

        var agreesSomewhere = before.Reads.Overlaps(after.Reads)
            && before.All.Exists(u => u is { IsWrite: true, IsBlank: false } && after.All.Exists(v => AreTwins(u, v)));
        if (
            (writesChange && readsChange && !agreesSomewhere)
            || ((writesChange || readsChange) && NameWords.DifferInUnit(old.Name, now.Name))
            || CountsOtherEvents(before, after)
            || IsInverted(before, after)
        )
        {
            return Evidence.Doubtful;
        }

        var isKept = before.All.Where(u => u.IsDirect).All(u => after.All.Exists(v => AreTwins(u, v)));
        if (NameWords.NameTwoUnits(old.Name, now.Name))
        {
            // Either the old name was wrong, or the value comes from outside the code.
            return isKept ? Evidence.Likely : Evidence.Doubtful;
        }

        return isKept || NameWords.AreOne(old.Name, now.Name) ? Evidence.Proven : Evidence.Likely;
    }

    /// <summary>Constructors set it to a literal and nothing else does, so the new initializer gives its value.</summary>
    private static bool IsSetting(FieldDefinition field, FieldUses uses) =>
        uses.All.Where(u => u.IsWrite).All(u => u.IsConstant && u.Method.IsConstructor && u.Method.DeclaringType == field.DeclaringType);

    /// <summary>What followed from a yes now follows from a no, as when a block list becomes an allow list.</summary>
    private static bool IsInverted(FieldUses before, FieldUses after) =>
        !before.Truths.Overlaps(after.Truths) && before.Truths.Any(t => after.Truths.Contains(t.Inverse()));

    /// <summary>A closure's field under another name is the same variable only if it is filled from the same.</summary>
    private bool CapturesAnother(FieldDefinition old, FieldDefinition now, FieldUses before, FieldUses after)
    {
        static HashSet<string> Parameters(Usage usage, FieldDefinition field) =>
            [.. usage.Of(field).Where(u => u.At.StoresField()).Select(u => $"{u.At.Previous.Argument()}")];
        static HashSet<string> Writes(FieldUses uses) => [.. uses.All.Where(u => u.IsWrite && u.IsDirect).Select(u => u.Text)];

        return Sets.Conflict(Writes(before), Writes(after))
            || Sets.Conflict(Parameters(oldUsage, old), Parameters(newUsage, now));
    }

    /// <summary>The methods that used the one are all still there, and none of them leads to the other.</summary>
    private bool AreStrangers(List<MethodDefinition> before, List<MethodDefinition> after) =>
        before.Count > 0
        && after.Count > 0
        && !before.Exists(a => after.Exists(b => SameUser(a, b)))
        && before.TrueForAll(m => matching.NewOf(m) is { } same && !Calls(same, after));

    private static List<MethodDefinition> WritersOf(FieldUses uses) =>
        [.. uses.All.Where(u => u is { IsWrite: true, IsDirect: true, Method.IsConstructor: false }).Select(u => u.Method)];

    private bool Calls(MethodDefinition caller, List<MethodDefinition> callees)
    {
        var reached = callees.ToList();
        var seen = callees.ToHashSet();
        for (var i = 0; i < reached.Count && !seen.Contains(caller); i++)
        {
            reached.AddRange(newUsage.Of(reached[i]).Select(u => u.Method).Where(seen.Add));
        }

        return seen.Contains(caller);
    }

    private static List<MethodDefinition> UsersOf(Usage usage, FieldDefinition field) =>
        [.. usage.Of(field).Select(u => u.Method).Where(m => m is not { IsConstructor: true, IsStatic: true }).Distinct()];

    /// <summary>A method that moves to another class with its field is removed and added under one name.</summary>
    private bool SameUser(MethodDefinition old, MethodDefinition now) =>
        (matching.OldOf(now) ?? matching.Predecessors.GetValueOrDefault(now)) is { } known
            ? known == old
            : matching.NewOf(old) == null && Names.Stem(old.Name) == Names.Stem(now.Name);

    private bool AreTwins(FieldUse old, FieldUse now) =>
        old.IsWrite == now.IsWrite
        && old.Text == now.Text
        && (SameUser(old.Method, now.Method) || HaveOneJob(old.Method, now.Method))
        && (!old.IsWrite || PlaceOf(old).Text == PlaceOf(now).Text);

    /// <summary>Constructors come and go with their parameters, and accessors that nothing calls with their property.</summary>
    private bool HaveOneJob(MethodDefinition old, MethodDefinition now) =>
        (old.IsConstructor && now.IsConstructor)
        || (old.IsGetter && now.IsGetter && matching.NewOf(old) == null && matching.OldOf(now) == null);

    /// <summary>Each write has gone to another case, or to the other side of its test: hits become misses.</summary>
    private bool CountsOtherEvents(FieldUses before, FieldUses after)
    {
        static bool Counts(FieldUse use) => use is { IsWrite: true, IsDirect: true, IsBlank: false, Method.IsConstructor: false };

        var olds = before.All.FindAll(Counts);
        var news = after.All.FindAll(Counts);
        return olds.Count > 0
            && news.Count > 0
            && olds.TrueForAll(a => news.TrueForAll(b => PlaceOf(a).Contradicts(PlaceOf(b))));
    }

    private Place PlaceOf(FieldUse use)
    {
        if (!conditions.TryGetValue(use.Method, out var found))
        {
            found = conditions[use.Method] = new Conditions(use.Method, spelling);
        }

        return found.Of(use.At);
    }
}
