namespace Proteus.Tooling.Diff;

/// <summary>
/// Weighs whether an enum's added member is the removed one whose number it has. The compiler leaves only that
/// number in the code, so a use is the number where a value of the enum is expected, with what it leads to.
/// </summary>
internal sealed class EnumEvidence(Matching matching, Usage oldUsage, Usage newUsage)
{
    private readonly Spelling spelling = new(matching);
    private readonly Dictionary<TypeDefinition, List<NumberUse>> uses = [];

    public Evidence For(FieldDefinition old, FieldDefinition now)
    {
        var before = UsesOf(old, oldUsage);
        var after = UsesOf(now, newUsage);
        if (before.Count > 0 && before.SetEquals(after))
        {
            return Evidence.Proven;
        }

        var isRelabelled = Unnamed(before, old).SetEquals(Unnamed(after, now));
        return before.Overlaps(after) || isRelabelled || NameWords.AreAlike(old.Name, now.Name) ? Evidence.Likely : Evidence.Against;
    }

    /// <summary>A label that spells the member's name is renamed with it.</summary>
    private static HashSet<string> Unnamed(HashSet<string> uses, FieldDefinition member) =>
        [.. uses.Select(use => NameWords.WithoutLabel(use, member.Name))];

    private HashSet<string> UsesOf(FieldDefinition member, Usage usage)
    {
        var type = member.DeclaringType;
        if (!uses.TryGetValue(type, out var all))
        {
            all = uses[type] = [.. usage.Methods.Where(m => Mentions(m, type)).SelectMany(m => UsesIn(m, type))];
        }

        var value = EnumMembers.ValueOf(member);
        var isFlag = value != 0 && type.Has("FlagsAttribute");
        return [.. all.Where(u => u.Number == value || (isFlag && u.Number > 0 && (u.Number & value) == value)).Select(u => u.Text)];
    }

    private static bool Mentions(MethodDefinition method, TypeDefinition type) =>
        method
            .Instructions()
            .SelectMany(i => i.TypesUsedIn(method))
            .Append(method.ReturnType)
            .Any(t => t.Any(part => part.Name == type.Name));

    private IEnumerable<NumberUse> UsesIn(MethodDefinition method, TypeDefinition type)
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
                    yield return new NumberUse(first + index, $"{spelling.Of(method)} leads to {spelling.Block(target)}");
                }
            }
            else if (user.Kind() is Code.Brfalse or Code.Brtrue && operands.EnumOf(at, 0) == type)
            {
                yield return new NumberUse(0, Describe(flow, at));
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
                        yield return new NumberUse(number, Describe(flow, at));
                    }
                }
            }
        }
    }

    /// <summary>A test is known by what it leads to, and any other use by what stands beside the number.</summary>
    private string Describe(Flow flow, int at)
    {
        var user = flow.Code[at];
        var owner = spelling.Of(flow.Method);
        if (user.OpCode.FlowControl == FlowControl.Cond_Branch)
        {
            var whenEqual = user.Kind() is Code.Beq or Code.Brfalse ? user.Targets()[0] : user.Next;
            return $"{owner} leads to {spelling.Block(whenEqual)}";
        }

        var inputs = Enumerable.Range(0, user.Pops(flow.Method)).SelectMany(n => flow.Producers(at, n));
        var beside = inputs.Select(i => flow.Code[i]).Where(i => i.Operand is string or FieldReference || i.Constant() != null);
        var text = $"{owner} {string.Join(';', beside.Append(user).Select(spelling.Of))}";

        // The number may be on its way to a test, as in HasFlag.
        var isPassed = user.Kind() is Code.Box or Code.And or Code.Ceq
            || user.Operand is MethodReference { ReturnType.MetadataType: MetadataType.Boolean };
        var next = isPassed ? flow.Consumers(at).Select(c => c.User).FirstOrDefault(c => c > at, -1) : -1;
        return next < 0 ? text : $"{text} {Describe(flow, next)} {OtherWay(flow.Code[next])}";
    }

    private string OtherWay(Instruction test) =>
        test.Targets() is [var target] ? spelling.Block(test.Kind() is Code.Beq or Code.Brfalse ? test.Next : target) : "";

    private sealed record NumberUse(long Number, string Text);
}
