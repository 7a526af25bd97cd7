namespace Proteus.Tooling.Diff;

/// <summary>Finds the cases and tests under which an instruction of one method runs.</summary>
internal sealed class Conditions(MethodDefinition method, Spelling spelling)
{
    private readonly ControlFlow control = ControlFlow.Of(method);
    private readonly Flow flow = Flow.Of(method);
    private readonly Operands operands = new(method);
    private readonly Dominators dominators = new(ControlFlow.Of(method));

    public Place Of(int at)
    {
        var place = new Place();
        var isInChoice = false;
        foreach (var passed in dominators.Of(at).Reverse())
        {
            // Several branches lead to a case that has several labels.
            var entries = dominators.Entries(passed);
            if (!entries.TrueForAll(e => flow.Code[e].OpCode.FlowControl == FlowControl.Cond_Branch))
            {
                continue;
            }

            foreach (var branch in entries.Where(b => control.Successors(b).Count > 1))
            {
                var found = new Place();
                Add(found, branch, passed);

                // A check that throws comes and goes without moving what follows. The last test of a chain is no such check.
                var staysInLoop = StaysInLoop(branch);
                var isChoice = staysInLoop && (isInChoice || !IsCheck(branch));
                place.Labels.UnionWith(found.Labels);
                place.CaseLabels.UnionWith(found.CaseLabels.Concat(found.Labels));
                place.Cases.UnionWith(staysInLoop || flow.Code[branch].Kind() == Code.Switch ? found.Cases : []);
                place.Tests.UnionWith(isChoice ? found.Tests : []);
                isInChoice |= isChoice && found.Tests.Count > 0;
            }
        }

        place.Labels.UnionWith(CaughtAt(at).Select(spelling.Of));
        return place;
    }

    /// <summary>An enum's number stands for its member, which keeps its name when the numbers change.</summary>
    public string? MemberName(int at, int operand, long number)
    {
        if (operands.EnumOf(at, operand) is not { } type)
        {
            return null;
        }

        var member = type.Fields.FirstOrDefault(f => f.IsLiteral && EnumMembers.ValueOf(f) == number);
        return $"{spelling.Of(type)}.{(member == null ? $"{number}" : spelling.OfEnumMember(member))}";
    }

    /// <summary>The exceptions whose handlers it lies in. A filter begins with a test of the type.</summary>
    private IEnumerable<TypeReference> CaughtAt(int at) =>
        method
            .Body.ExceptionHandlers.Where(h => flow[h.HandlerStart] <= at && at < flow[h.HandlerEnd])
            .Select(h => h.CatchType ?? h.FilterStart?.Operand as TypeReference)
            .OfType<TypeReference>();

    private bool StaysInLoop(int branch) =>
        control.Loops.Find(l => l.Contains(branch)) is not { } loop || control.Successors(branch).All(loop.Contains);

    private bool IsCheck(int branch) => control.Successors(branch).Any(Throws);

    private bool Throws(int start) =>
        flow.Code.Skip(start).First(i => !i.FallsThrough() || i.Targets().Length > 0).Kind() == Code.Throw;

    private void Add(Place place, int branch, int target)
    {
        var test = flow.Code[branch];
        if (test.Kind() == Code.Switch)
        {
            var (at, operand, first) = operands.Switched(branch);
            foreach (var (index, _) in test.Targets().Index().Where(t => flow[t.Item] == target))
            {
                AddCase(place, at, operand, first + index);
            }

            return;
        }

        var isTaken = flow[test.Targets()[0]] == target;
        if (test.Pops(method) == 1)
        {
            AddTruth(place, branch, isTaken == (test.Kind() == Code.Brtrue));
        }
        else if (test.Kind() is Code.Beq or Code.Bne_Un && operands.Number(operands.Origin(branch, 1)) is { } number)
        {
            // That it is not some other case says nothing, since cases come and go.
            if (isTaken == (test.Kind() == Code.Beq))
            {
                AddCase(place, branch, 0, number);
            }
        }
        else if (operands.EnumOf(branch, 0) == null)
        {
            var (relation, holds) = test.Kind() switch
            {
                Code.Beq => ("==", isTaken),
                Code.Bne_Un => ("==", !isTaken),
                Code.Bgt or Code.Bgt_Un => (">", isTaken),
                Code.Ble or Code.Ble_Un => (">", !isTaken),
                Code.Blt or Code.Blt_Un => ("<", isTaken),
                _ => ("<", !isTaken),
            };
            AddTest(place, branch, relation, holds);
        }
    }

    private void AddTruth(Place place, int branch, bool holds)
    {
        if (operands.Origin(branch, 0) is not { } made)
        {
            return;
        }

        var source = flow.Code[made];
        if (source.Kind() == Code.Isinst)
        {
            place.Labels.UnionWith(holds ? [spelling.Of((TypeReference)source.Operand)] : []);
        }
        else if (ComparedText(made) is { } text)
        {
            var isEqual = holds != (((MethodReference)source.Operand).Name == "op_Inequality");
            place.Labels.UnionWith(isEqual ? [text] : []);
        }
        else if (operands.EnumOf(branch, 0) != null || flow.TypeOf(made)?.MetadataType == MetadataType.Int32)
        {
            if (!holds)
            {
                AddCase(place, branch, 0, 0);
            }
        }
        else
        {
            AddTest(place, branch, "", holds);
        }
    }

    private string? ComparedText(int made)
    {
        if (flow.Code[made].Operand is not MethodReference { Name: "op_Equality" or "op_Inequality" or "Equals" })
        {
            return null;
        }

        return Enumerable
            .Range(0, flow.Code[made].Pops(method))
            .Select(n => operands.Origin(made, n) is { } origin ? flow.Code[origin].Operand as string : null)
            .FirstOrDefault(text => text != null);
    }

    private void AddCase(Place place, int at, int operand, long number)
    {
        if (MemberName(at, operand, number) is { } name)
        {
            place.Labels.Add(name);
            place.CaseLabels.Add($"{number}");
        }
        else if (!IsPlumbing(at, operand))
        {
            place.Cases.Add($"{number}");
        }
    }

    private void AddTest(Place place, int branch, string relation, bool holds)
    {
        if (IsPlumbing(branch, 0))
        {
            return;
        }

        // Numbers are left out, since a threshold that moves leaves the test the same test.
        var terms = Enumerable
            .Range(0, flow.Code[branch].Pops(method))
            .SelectMany(n => operands.Slice(branch, n))
            .Select(TermOf)
            .OfType<string>();
        place.Tests.Add($"{(holds ? '+' : '-')}{relation} {string.Join(' ', terms.Distinct().Order(StringComparer.Ordinal))}");
    }

    private string? TermOf(int at) =>
        flow.Code[at] switch
        {
            { Operand: MemberReference member } => Names.IsNumbered(member.Name) ? null : spelling.NameOf(member),
            { Operand: string text } => text,
            var load when load.Argument() is { } argument && (argument > 0 || !method.HasThis) =>
                method.Argument(argument).Name,
            _ => null,
        };

    /// <summary>A test of a delegate's cache, or a step of the search that a switch on strings becomes.</summary>
    private bool IsPlumbing(int at, int operand) =>
        operands.Origin(at, operand) is { } made
        && flow.Code[made].Operand is MemberReference member
        && (
            (member is FieldReference && Names.IsNumbered(member.Name))
            || member.Name == "ComputeStringHash"
            || member is { DeclaringType.Name: "String", Name: "get_Length" or "get_Chars" }
        );
}
