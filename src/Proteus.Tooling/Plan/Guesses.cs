using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Shows the user each pair that is not proven, and refuses to drop a value whose rename is in doubt.</summary>
internal sealed class Guesses(UpdatePlan plan, TransformerSet transformers, PlanOptions options)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    public void Report()
    {
        foreach (var guess in matching.Guesses.DistinctBy(g => g.New))
        {
            if (Describe(guess) is { } message)
            {
                plan.Report(Problem.Guessed, guess.New, message);
            }
        }

        // A revert asks for consent before it drops any field.
        if (options.IsRevert || options.Discard)
        {
            return;
        }

        foreach (var (old, now) in matching.Doubts)
        {
            if (old is FieldDefinition before && now is FieldDefinition after && IsUnanswered(before, after))
            {
                Refuse(before, after);
            }
        }
    }

    private bool IsTransformed(FieldDefinition field) =>
        transformers.StaticsWritten.Contains(field) || transformers.ForTypes.Any(t => t.Writes.Contains(field));

    /// <returns>Null where the guess decides nothing.</returns>
    private string? Describe(Guess guess)
    {
        switch (guess.Old, guess.New)
        {
            case (FieldDefinition { IsLiteral: true } old, _):
                return transformers.For(old.DeclaringType) != null
                    ? null
                    : $"It is taken for {old.Name} renamed, since it has that number, but the code does not show it. "
                        + $"A stored {old.Name} becomes {guess.New.Name}.";
            case (FieldDefinition old, FieldDefinition now):
                return IsTransformed(now) || (plan.Continued(now) == null && !plan.CarriedFields.Contains(old))
                    ? null
                    : $"It is taken for {Names.Of(old)} renamed and keeps its value, but not all of their uses are the same.";
            case (MethodDefinition old, MethodDefinition now) when matching.OldOf(now) == old:
                if (!Names.IsGenerated(now))
                {
                    return $"It is taken for {Names.Of(old)} renamed and edited. Stored delegates and calls under way follow it.";
                }

                var spelling = new Spelling(matching);
                return new Outline(spelling, old).Text == new Outline(spelling, now).Text
                    ? null
                    : "It is taken for an edit of the old one that is nearest in order and code. Stored delegates run its body.";
            case (TypeDefinition old, _):
                return $"It is taken for {Names.Of(old)} renamed, but not all of their uses are the same. Its objects become this type's.";
            default:
                return null;
        }
    }

    private bool IsUnanswered(FieldDefinition old, FieldDefinition now)
    {
        if (matching.NewOf(old) != null || matching.OldOf(now) != null || IsTransformed(now))
        {
            return false;
        }

        if (!old.IsStatic)
        {
            // What only constructors set is derived from them, or refused there.
            return transformers.For(old.DeclaringType) == null && (!IsFixed(old) || IsSetFromOutside(old, now)) && !IsRefused(now);
        }

        var initializer = old.DeclaringType.StaticConstructor() is { } own ? shapes.Baseline.HomeOf(own) : null;
        return (initializer == null || shapes.Baseline.IsInitialized(initializer.DeclaringType)) && !IsFixed(old);
    }

    private bool IsFixed(FieldDefinition old) => new Mutations(matching.Old, shapes.Affected).IsConstant(old);

    /// <summary>No code shows the writes of a serializer, or of whatever fills a property that no constructor sets.</summary>
    private bool IsSetFromOutside(FieldDefinition old, FieldDefinition now)
    {
        var writers = old.DeclaringType.Methods.Where(m => m.Instructions().Any(i => FieldInitializers.Sets(i, old))).ToList();
        return writers.Exists(m => m is { IsSetter: true, IsPublic: true })
            && (!writers.Exists(m => m.IsConstructor) || new Serialization(shapes).ReadsFieldsOf([now.DeclaringType]));
    }

    private bool IsRefused(FieldDefinition field) =>
        plan.Diagnostics.Concat(plan.LiveRefusals.Select(r => r.Diagnostic)).Any(d => d.IsError && d.Member == Names.Of(field));

    private void Refuse(FieldDefinition old, FieldDefinition now)
    {
        var diagnostic = Diagnostic.At(
            Problem.NeedsTransformer,
            now,
            $"It takes over from the removed field {Names.SourceName(old.Name)}, but is used in another way, "
                + "so the old value may not be right for it."
        );
        plan.NeedsValue(now.DeclaringType, now);
        if (old.IsStatic || old.DeclaringType.IsValueType)
        {
            plan.Diagnostics.Add(diagnostic);
            return;
        }

        foreach (var type in shapes.OldTypes.Where(t => matching.OldHierarchy.Is(t, old.DeclaringType)))
        {
            plan.LiveRefusals.Add(new LiveRefusal(type, diagnostic));
        }
    }
}
