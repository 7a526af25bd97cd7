namespace Proteus.Tooling.Diff;

/// <summary>Follows the delegates that one method makes to what takes them, and to the keys that they go under.</summary>
internal sealed class Destinations(MethodDefinition method, Spelling spelling)
{
    private readonly Flow flow = Flow.Of(method);
    private readonly Sources sources = Sources.Of(method);
    private readonly Operands operands = new(method);
    private readonly Conditions conditions = new(method, spelling);

    /// <summary>The call or store that first takes the function, or null.</summary>
    public Instruction? TakerOf(Instruction site)
    {
        int? made = ValueOf(site);
        var seen = new HashSet<int>();
        while (made is { } value && seen.Add(value))
        {
            made = Takers(value).Cast<int?>().FirstOrDefault();
            if (made is { } taker && flow.Code[taker].Operand is not MethodReference { DeclaringType.Name: "Delegate" })
            {
                return flow.Code[taker];
            }
        }

        return null;
    }

    /// <summary>Null unless a call takes the function alone, as a list does, so that only its surroundings say what it is for.</summary>
    public Neighbours? NeighboursOf(Instruction site) =>
        TakerOf(site) is { Operand: MethodReference { Parameters.Count: 1 } callee } taker
        && !callee.Name.StartsWith("set_", StringComparison.Ordinal)
        && !callee.Name.StartsWith("add_", StringComparison.Ordinal)
            ? new Neighbours(method, taker, spelling)
            : null;

    public Place PlaceOf(Instruction site)
    {
        var place = conditions.Of(flow[site]);
        if (site.OpCode.Code is Code.Call or Code.Callvirt)
        {
            return place;
        }

        // A function may be wrapped on its way: jobs["archive"] = new Job { Run = () => ... }.
        var values = new List<int> { ValueOf(site) };
        for (var i = 0; i < values.Count; i++)
        {
            foreach (var taker in Takers(values[i]))
            {
                Describe(taker, place);
                DescribeParameter(taker, values[i], place);
                if (WrapperOf(taker) is { } wrapper && !values.Contains(wrapper))
                {
                    values.Add(wrapper);
                    Describe(wrapper, place);
                }
            }
        }

        return place;
    }

    private int ValueOf(Instruction site) => flow[site] + (site.TakesAddressOfMethod() ? 1 : 0);

    private IEnumerable<int> Takers(int value) =>
        sources
            .UsersOf(value)
            .Distinct()
            .Where(at =>
                flow.Code[at].Operand is MemberReference member
                    ? !Names.IsNumbered(member.Name) && (flow.Code[at].IsCall() || flow.Code[at].StoresField())
                    : flow.Code[at].Kind() is Code.Ret or Code.Stelem_Ref
            );

    /// <summary>The new object that holds what the instruction took.</summary>
    private int? WrapperOf(int taker)
    {
        var code = flow.Code[taker];
        if (code.Kind() == Code.Newobj || code.Operand is MethodReference { DeclaringType.Name: "Delegate" })
        {
            return taker;
        }

        var setsMember = code.Kind() == Code.Stfld
            || (
                code.Operand is MethodReference { HasThis: true, Parameters.Count: 1 } setter
                && setter.Name.StartsWith("set_", StringComparison.Ordinal)
            );
        return setsMember
            && operands.Origin(taker, 0) is { } owner
            && flow.Code[owner] is { OpCode.Code: Code.Newobj, Operand: MethodReference constructor }
            && !Names.IsNumbered(constructor.DeclaringType.Name)
            ? owner
            : null;
    }

    private void Describe(int taker, Place place)
    {
        var code = flow.Code[taker];
        if (code.StoresField())
        {
            place.Details.Add(spelling.NameOf((FieldReference)code.Operand));
        }

        if (code.Operand is GenericInstanceMethod generic)
        {
            place.Details.UnionWith(generic.GenericArguments.Select(spelling.Of));
        }

        for (var operand = 0; operand < code.Pops(method); operand++)
        {
            if (operands.Origin(taker, operand) is not { } made)
            {
                continue;
            }

            if (operands.Number(made) is not { } number)
            {
                DescribeOperand(made, place);
            }
            else if (conditions.MemberName(taker, operand, number) is { } name)
            {
                place.Labels.Add(name);
            }
            else if (!FillsNewArray(taker))
            {
                place.Details.Add($"{number}");
            }
        }
    }

    /// <summary>Which parameter takes it, where a call has several of its type: one for success and one for failure.</summary>
    private void DescribeParameter(int taker, int value, Place place)
    {
        if (flow.Code[taker].Operand is not MethodReference callee)
        {
            return;
        }

        var first = flow.Code[taker].Pops(method) - callee.Parameters.Count;
        var own = World.Of(method)!.Find(callee);
        foreach (var parameter in callee.Parameters.Where(p => sources.Of(taker, first + p.Index).Contains(value)))
        {
            var type = parameter.ParameterType.In(callee).FullName;
            var alike = callee.Parameters.Where(p => p.ParameterType.In(callee).FullName == type).ToList();
            if (alike.Count > 1)
            {
                place.Details.Add($"parameter {own?.Parameters[parameter.Index].Name ?? $"{alike.IndexOf(parameter)}"}");
            }
        }
    }

    private bool FillsNewArray(int taker) =>
        flow.Code[taker].Kind() == Code.Stelem_Ref
        && operands.Origin(taker, 0) is { } array
        && flow.Code[array].Kind() == Code.Newarr;

    private void DescribeOperand(int made, Place place)
    {
        var source = flow.Code[made];
        if (source.Operand is string text)
        {
            place.Labels.Add(text);
        }
        else if (source.Operand is FieldReference field && !field.Name.StartsWith('<'))
        {
            // A captured variable is a local again once no lambda uses it.
            var isVariable = Names.IsNumbered(field.DeclaringType.Name);
            place.Labels.UnionWith(isVariable ? [] : [spelling.NameOf(field)]);
        }
        else if (source.Kind() == Code.Newobj)
        {
            DescribeObject(made, place);
        }
        else if (source.IsCall() && source.Operand is MethodReference callee)
        {
            DescribeCall(made, callee, place);
        }
    }

    /// <summary>An object that the method has made, such as a button, is known by the texts that it was given.</summary>
    private void DescribeObject(int made, Place place)
    {
        foreach (var giver in Takers(made).Where(t => flow.Code[t].Kind() != Code.Newobj && WrapperOf(t) == made).Append(made))
        {
            var inputs = Enumerable.Range(0, flow.Code[giver].Pops(method)).Select(n => operands.Origin(giver, n));
            place.Details.UnionWith(inputs.OfType<int>().Select(i => flow.Code[i].Operand).OfType<string>());
        }
    }

    /// <summary>A key that is put together, a <c>typeof</c>, or a look-up of the group or queue that takes it.</summary>
    private void DescribeCall(int made, MethodReference callee, Place place)
    {
        if (callee.Name.StartsWith("get_", StringComparison.Ordinal))
        {
            place.Details.Add(spelling.NameOf(callee));
        }

        var isKey = callee.DeclaringType.Name is "String" or "Type" || callee.Name == "get_Item";
        for (var operand = 0; operand < flow.Code[made].Pops(method); operand++)
        {
            var input = operands.Origin(made, operand) is { } origin ? flow.Code[origin] : null;
            var text = input is { OpCode.Code: Code.Ldtoken, Operand: TypeReference type }
                ? spelling.Of(type)
                : input?.Operand as string;
            if (text != null)
            {
                (isKey ? place.Labels : place.Details).Add(text);
            }
        }
    }
}
