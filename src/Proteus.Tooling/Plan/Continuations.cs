using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Whether calls suspended in the old body of an async method or iterator can resume in the new one.</summary>
internal sealed class Continuations
{
    public Continuations(Matching matching, TypeDefinition oldMachine, TypeDefinition machine)
    {
        if (
            StateMachines.MoveNext(oldMachine) is not { } old
            || StateMachines.MoveNext(machine) is not { } now
            || matching.SameBody(old, now)
        )
        {
            AreAlike = IsReversible = true;
            return;
        }

        var (a, b) = (Flow.Of(old), Flow.Of(now));
        var (before, after) = (StateMachines.Suspensions(old), StateMachines.Suspensions(now));
        var loops = ControlFlow.Of(now).Loops;
        HasLoop = after.Any(s => loops.Any(l => l.Contains(s.Store)));
        AreAlike =
            before.Count == after.Count
            && before
                .Zip(after)
                .All(s =>
                    s.First.State == s.Second.State
                    && Awaited(a, s.First) == Awaited(b, s.Second)
                    && Markers.CountOf(a, s.First)?.Previous.Constant() == Markers.CountOf(b, s.Second)?.Previous.Constant()
                    && LiveFields(now, s.Second.Resume)
                        .All(f =>
                            matching.OldOf(f) is { } was
                            && (IsSetBefore(old, was, s.First.Store) || LiveFields(old, s.First.Resume).Contains(was))
                        )
                );
        if (AreAlike)
        {
            IsReversible =
                HasLoop
                && !StateMachines.IsIterator(machine)
                && before
                    .Zip(after)
                    .All(s =>
                        LiveFields(old, s.First.Resume)
                            .All(f =>
                                matching.NewOf(f) is { } same
                                && (IsSetBefore(now, same, s.Second.Store) || LiveFields(now, s.Second.Resume).Contains(same))
                            )
                    );
            bool Same(Range x, Range y) =>
                new CodeComparer(old, now, matching) is var comparer
                && a.Code[x].Length == b.Code[y].Length
                && a.Code[x].Zip(b.Code[y]).All(i => comparer.Same(i.First, i.Second));
            WouldMix = before
                .Zip(after)
                .Any(s =>
                    !loops.Any(l => l.Contains(s.Second.Store))
                    && !Same(..s.First.Store, ..s.Second.Store)
                    && !Same(s.First.Resume.., s.Second.Resume..)
                );
        }
    }

    /// <summary>Both wait for the same things in the same order, and the old body has set every local that the new one goes on to read.</summary>
    public bool AreAlike { get; }

    public bool HasLoop { get; }

    /// <summary>The code is the same, or is a loop whose calls can also go from the new body to the old.</summary>
    public bool IsReversible { get; }

    /// <summary>Some suspension outside any loop has an edit on each side, so a call that resumed from it would run half of each release.</summary>
    public bool WouldMix { get; }

    private static string? Awaited(Flow flow, Suspension suspension)
    {
        return suspension.State >= 0 && flow.Code[StateMachines.AwaitedCall(flow, suspension.Exit)].Operand is MemberReference source
            ? Names.Stem(source.Name)
            : null;
    }

    private static FieldDefinition? LocalOf(Instruction instruction, MethodDefinition method) =>
        instruction.Operand is FieldReference field
        && Names.IsNumbered(field.Name)
        && World.Of(method)!.Find(field) is { } found
        && found.DeclaringType == method.DeclaringType
            ? found
            : null;

    /// <summary>The hoisted locals that may be read, from a point on, before they are written.</summary>
    public static HashSet<FieldDefinition> LiveFields(MethodDefinition method, int start)
    {
        var code = Flow.Of(method).Code;
        bool Writes(int i) => code[i].StoresField() || code[i].Next?.OpCode.Code == Code.Initobj;
        return
        [
            .. code.Select(i => LocalOf(i, method))
                .OfType<FieldDefinition>()
                .Distinct()
                .Where(field =>
                    ControlFlow
                        .Of(method)
                        .After([start], i => LocalOf(code[i], method) != field)
                        .Any(i => LocalOf(code[i], method) == field && !Writes(i))
                ),
        ];
    }

    /// <summary>Only a named local keeps one meaning throughout; the compiler reuses its temporaries.</summary>
    public static bool IsSetBefore(MethodDefinition method, FieldDefinition field, int point)
    {
        var code = Flow.Of(method).Code;
        return !field.Name.StartsWith("<>", StringComparison.Ordinal)
            && !ControlFlow.Of(method).After([0], i => !(code[i].StoresField() && LocalOf(code[i], method) == field)).Contains(point);
    }
}
