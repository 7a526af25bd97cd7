namespace Proteus.Tooling.Diff;

/// <summary>
/// Weighs whether an enum's added member is the removed one whose number it has. The compiler leaves only that
/// number in the code, so a use is the number where a value of the enum is expected, with what it leads to.
/// </summary>
internal sealed class EnumEvidence(Matching matching, Usage oldUsage, Usage newUsage)
{
    private readonly Spelling spelling = new(matching);
    private readonly Dictionary<TypeDefinition, List<NumberUse>> uses = [];
    private readonly Dictionary<Flow, Dominators> dominators = [];

    public Evidence For(FieldDefinition old, FieldDefinition now)
    {
        if (NameWords.AreOne(old.Name, now.Name))
        {
            return Evidence.Proven;
        }

        var oldUses = UsesOf(old, oldUsage);
        var newUses = UsesOf(now, newUsage);
        if (oldUses.Count > 0 && Texts(oldUses, inFull: true).SetEquals(Texts(newUses, inFull: true)))
        {
            return Evidence.Proven;
        }

        var before = Texts(oldUses, inFull: false);
        var after = Texts(newUses, inFull: false);
        var isRelabelled = Unnamed(before, old).SetEquals(Unnamed(after, now));
        return before.Overlaps(after) || isRelabelled || NameWords.AreAlike(old.Name, now.Name) ? Evidence.Likely : Evidence.Against;
    }

    /// <summary>A label that spells the member's name is renamed with it.</summary>
    private static HashSet<string> Unnamed(HashSet<string> uses, FieldDefinition member) =>
        [.. uses.Select(use => NameWords.WithoutLabel(use, member.Name))];

    private static bool Mentions(MethodDefinition method, TypeDefinition type) =>
        method
            .Instructions()
            .SelectMany(i => i.TypesUsedIn(method))
            .Append(method.ReturnType)
            .Any(t => t.Any(part => part.Name == type.Name));

    private static IEnumerable<NumberUse> UsesIn(MethodDefinition method, TypeDefinition type)
    {
        var flow = Flow.Of(method);
        var operands = new Operands(method);
        for (var at = 0; at < flow.Code.Length; at++)
        {
            var user = flow.Code[at];
            if (user.Kind() == Code.Switch)
            {
                var (test, operand, first) = operands.Switched(at);
                foreach (var (index, target) in operands.EnumOf(test, operand) == type ? user.Targets().Index() : [])
                {
                    yield return new NumberUse(first + index, flow, at, target);
                }
            }
            else if (user.Kind() is Code.Brfalse or Code.Brtrue && operands.EnumOf(at, 0) == type)
            {
                yield return new NumberUse(0, flow, at);
            }
            else if (user.Kind() != Code.Dup)
            {
                for (var operand = 0; operand < user.Pops(method); operand++)
                {
                    var numbers = flow.Producers(at, operand)
                        .Select(p => operands.Number(flow.Code[p].Kind() == Code.Conv_I8 ? p - 1 : p))
                        .OfType<long>();
                    foreach (var number in numbers.Where(_ => operands.EnumOf(at, operand) == type))
                    {
                        yield return new NumberUse(number, flow, at);
                    }
                }
            }
        }
    }

    private List<NumberUse> UsesOf(FieldDefinition member, Usage usage)
    {
        var type = member.DeclaringType;
        if (!uses.TryGetValue(type, out var all))
        {
            all = uses[type] = [.. usage.Methods.Where(m => Mentions(m, type)).SelectMany(m => UsesIn(m, type))];
        }

        var value = EnumMembers.ValueOf(member);
        var isFlag = value != 0 && type.Has("FlagsAttribute");
        return all.FindAll(u => u.Number == value || (isFlag && u.Number > 0 && (u.Number & value) == value));
    }

    private HashSet<string> Texts(List<NumberUse> found, bool inFull) =>
        [.. found.Select(u => u.Case == null ? Describe(u.Flow, u.At, inFull) : LeadsTo(u.Flow, u.Case, inFull))];

    /// <summary>A test is known by what it leads to, and any other use by what stands beside the number.</summary>
    private string Describe(Flow flow, int at, bool inFull)
    {
        var user = flow.Code[at];
        if (user.OpCode.FlowControl == FlowControl.Cond_Branch)
        {
            return LeadsTo(flow, user.Kind() is Code.Beq or Code.Brfalse ? user.Targets()[0] : user.Next, inFull);
        }

        var inputs = Enumerable.Range(0, user.Pops(flow.Method)).SelectMany(n => flow.Producers(at, n));
        var beside = inputs.Select(i => flow.Code[i]).Where(i => i.Operand is string or FieldReference || i.Constant() != null);
        var text = $"{spelling.Of(flow.Method)} {string.Join(';', beside.Append(user).Select(spelling.Of))}";

        // The number may be on its way to a test, as in HasFlag.
        var isPassed = user.Kind() is Code.Box or Code.And or Code.Ceq
            || user.Operand is MethodReference { ReturnType.MetadataType: MetadataType.Boolean };
        var next = isPassed ? flow.Consumers(at).Select(c => c.User).FirstOrDefault(c => c > at, -1) : -1;
        return next < 0 ? text : $"{text} {Describe(flow, next, inFull)} {OtherWay(flow, flow.Code[next], inFull)}";
    }

    private string OtherWay(Flow flow, Instruction test, bool inFull) =>
        test.Targets() is [var target] ? LeadsTo(flow, test.Kind() is Code.Beq or Code.Brfalse ? test.Next : target, inFull) : "";

    /// <summary>The first steps of a case and the lambdas that it makes, or in full all the code that only it reaches.</summary>
    private string LeadsTo(Flow flow, Instruction start, bool inFull)
    {
        if (!dominators.TryGetValue(flow, out var tree))
        {
            tree = dominators[flow] = new Dominators(ControlFlow.Of(flow.Method));
        }

        var isOwn = tree.Entries(flow[start]).TrueForAll(e => flow.Code[e].OpCode.FlowControl == FlowControl.Cond_Branch);
        var region = isOwn ? tree.Below(flow[start]).ConvertAll(i => flow.Code[i]) : [];
        var lambdas = region.SelectMany(i => Outline.GeneratedCodeOf(i, World.Of(flow.Method)!)).Distinct();
        var steps = region.Where(i => inFull && i.Operand is MemberReference or string).Select(spelling.Of);
        var code = string.Join(';', steps.Prepend(spelling.Block(start)).Append(new Outline(spelling, lambdas).Text));
        return $"{spelling.Of(flow.Method)} leads to {code}";
    }

    /// <param name="Case">Where a <c>switch</c> goes for the number.</param>
    private sealed record NumberUse(long Number, Flow Flow, int At, Instruction? Case = null);
}
