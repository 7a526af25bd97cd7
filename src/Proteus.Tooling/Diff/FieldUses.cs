namespace Proteus.Tooling.Diff;

/// <summary>One way in which code makes a field's value, or takes it.</summary>
/// <param name="Text">How the value is computed, or what is done with it.</param>
/// <param name="IsDirect">It names the field or its property, and is not a caller further out.</param>
internal sealed record FieldUse(MethodDefinition Method, int At, bool IsWrite, string Text, bool IsDirect)
{
    /// <summary>Zero, null and an empty object are the same in any unit.</summary>
    public bool IsBlank { get; init; }

    public bool IsConstant { get; init; }

    /// <summary>It reads the value to calculate with it, which shows its scale and its sense.</summary>
    public bool Calculates { get; init; }
}

/// <summary>Describes what a field means to one release, by what is stored in it and what is made of it.</summary>
internal sealed class FieldUses
{
    private readonly FieldDefinition field;
    private readonly Usage usage;
    private readonly Spelling spelling;
    private readonly HashSet<(MethodDefinition Method, int Argument)> followed = [];

    public FieldUses(FieldDefinition field, Usage usage, Spelling spelling)
    {
        this.field = field;
        this.usage = usage;
        this.spelling = spelling;
        foreach (var (method, at) in usage.Of(field))
        {
            if (at.StoresField())
            {
                AddWrite(method, Flow.Of(method)[at], at.Pops(method) - 1, isDirect: true);
            }
            else
            {
                AddRead(method, Flow.Of(method)[at], isDirect: true);
            }
        }
    }

    public List<FieldUse> All { get; } = [];

    /// <summary>What follows from each truth that it holds, or that it is asked for.</summary>
    public HashSet<Outcomes> Truths { get; } = [];

    public HashSet<string> Writes => [.. All.Where(u => u.IsWrite).Select(u => u.Text)];

    public HashSet<string> Reads => [.. All.Where(u => !u.IsWrite).Select(u => u.Text)];

    public HashSet<string> Calculations => [.. All.Where(u => u.Calculates).Select(u => u.Text)];

    /// <summary>A field's or a call's, unless an automatic getter only hands it on to its callers.</summary>
    private static bool IsTruth(Flow flow, int value) =>
        flow.Code[value].Operand is MemberReference
        && flow.TypeOf(value)?.MetadataType == MetadataType.Boolean
        && !(flow.Method.IsGetter && flow.Method.Has("CompilerGeneratedAttribute"));

    private static bool IsArithmetic(Instruction instruction) =>
        instruction.Kind() is Code.Add or Code.Sub or Code.Mul or Code.Div or Code.Div_Un or Code.Neg or Code.Shl or Code.Shr
        || instruction.Operand is MethodReference { Name: "op_Addition" or "op_Subtraction" or "op_Multiply" or "op_Division" };

    private static bool IsBlank(Instruction instruction) =>
        instruction.Constant() == 0
        || instruction.Kind() is Code.Ldnull or Code.Conv_I8
        || instruction.Operand is "" or 0.0 or 0f
        || instruction is { OpCode.Code: Code.Newobj, Operand: MethodReference { HasParameters: false } };

    private static bool IsLiteral(Instruction instruction) =>
        instruction.Constant() != null
        || instruction.Kind() == Code.Conv_I8
        || instruction.Operand is string or long or float or double;

    /// <summary>However a value is put into a string, it is only shown.</summary>
    private static bool Formats(MethodReference callee) =>
        callee.Name is "ToString" or "AppendFormatted" || callee is { DeclaringType.Name: "String", Name: "Concat" or "Format" };

    private void AddWrite(MethodDefinition method, int at, int operand, bool isDirect)
    {
        var code = Flow.Of(method).Code;
        var slice = new Operands(method).Slice(at, operand).Select(i => code[i]).ToList();
        if (slice is [var only] && only.Argument() is { } argument && CallsOf(method) is [_, ..] calls)
        {
            // The value is made where the method is called.
            foreach (var (caller, call) in followed.Add((method, argument)) ? calls : [])
            {
                var passed = argument - (call.Kind() == Code.Newobj ? 1 : 0);
                if (passed >= 0)
                {
                    AddWrite(caller, Flow.Of(caller)[call], passed, isDirect && method.IsSetter);
                }
            }

            if (method.IsSetter)
            {
                return;
            }
        }

        All.Add(
            new FieldUse(method, at, IsWrite: true, Describe(slice), isDirect)
            {
                IsBlank = slice.TrueForAll(i => IsBlank(i) || i.Argument() != null),
                IsConstant = slice.TrueForAll(IsLiteral),
            }
        );
    }

    private void AddRead(MethodDefinition method, int load, bool isDirect)
    {
        var flow = Flow.Of(method);
        var terms = new List<string>();
        var values = new List<int> { load };
        var calculates = false;
        for (var i = 0; i < values.Count; i++)
        {
            if (IsTruth(flow, values[i]))
            {
                Truths.UnionWith(Outcomes.Of(flow, values[i], spelling));
            }

            foreach (var at in Sources.Of(method).UsersOf(values[i]).Distinct())
            {
                var user = flow.Code[at];
                if (i == 0 && user.Kind() == Code.Ret && CallsOf(method) is [_, ..] calls)
                {
                    foreach (var (caller, call) in followed.Add((method, -1)) ? calls : [])
                    {
                        AddRead(caller, Flow.Of(caller)[call], isDirect && method.IsGetter);
                    }

                    terms.AddRange(method.IsGetter ? [] : ["returned"]);
                }
                else if (i == 0 && Changes(flow, at, load))
                {
                    var inputs = Enumerable.Range(1, user.Pops(method) - 1).SelectMany(n => new Operands(method).Slice(at, n));
                    var text = Describe(inputs.Append(at).Select(n => flow.Code[n]));
                    All.Add(new FieldUse(method, at, IsWrite: true, text, isDirect));
                }
                else if (IsStoreBack(user, method))
                {
                    // The write describes all of count += 2.
                    return;
                }
                else
                {
                    terms.Add(DescribeUser(flow, at, values[i]));
                    calculates |= IsArithmetic(user);
                    if (PassesOn(user, i == 0) && !values.Contains(at))
                    {
                        values.Add(at);
                    }
                }
            }
        }

        if (terms.Count > 0)
        {
            All.Add(new FieldUse(method, load, IsWrite: false, Sets.Text(terms.Distinct()), isDirect) { Calculates = calculates });
        }
    }

    private List<Use> CallsOf(MethodDefinition method) => [.. usage.Of(method).Where(u => u.At.IsCall())];

    private bool IsStoreBack(Instruction user, MethodDefinition method) =>
        World.Of(method)!.FindOperand(user.Operand) switch
        {
            FieldDefinition stored => stored == field && user.StoresField(),
            MethodDefinition { IsSetter: true } setter => usage.Of(field).Any(u => u.Method == setter && u.At.StoresField()),
            _ => false,
        };

    /// <summary>The value is filled, as by <c>Add</c>, or is written through its address.</summary>
    private static bool Changes(Flow flow, int at, int load)
    {
        var user = flow.Code[at];
        if (user.Pops(flow.Method) == 0 || !flow.Producers(at, 0).Contains(load))
        {
            return false;
        }

        if (user.IsCall() && user.Operand is MethodReference callee)
        {
            return callee.HasThis
                ? user.Kind() != Code.Newobj && (callee.ReturnType.IsVoid() || user.Next.Kind() == Code.Pop)
                : callee.Parameters[0].ParameterType.IsByReference && callee.Name != "Read";
        }

        return user.OpCode.Name.StartsWith("stelem", StringComparison.Ordinal)
            || user.OpCode.Name.StartsWith("stind", StringComparison.Ordinal)
            || user.Kind() is Code.Stobj or Code.Initobj;
    }

    /// <summary>Arithmetic carries a value on, and so does a number or an answer that is asked of the value itself.</summary>
    private static bool PassesOn(Instruction user, bool isFirst)
    {
        if (user.Operand is MethodReference callee)
        {
            return callee.Name.StartsWith("op_", StringComparison.Ordinal)
                || (isFirst && callee.HasThis && callee.ReturnType.In(callee).IsPrimitive);
        }

        return user.Pushes() == 1;
    }

    private string DescribeUser(Flow flow, int at, int value)
    {
        var user = flow.Code[at];
        var callee = user.Operand as MethodReference;
        if (callee != null && Formats(callee))
        {
            return "shown";
        }

        if (user.Kind() is Code.Brtrue or Code.Brfalse && field.FieldType.MetadataType == MetadataType.Boolean)
        {
            return $"leads to {spelling.Block(user.Kind() == Code.Brtrue ? user.Targets()[0] : user.Next)}";
        }

        // What it is compared with, asked for or scaled by says what it means. A call's other arguments do not.
        var isAsked = callee is { HasThis: true } && user.Kind() != Code.Newobj && flow.Producers(at, 0).Contains(value);
        var isOperand = callee == null
            ? user.Kind() != Code.Stelem_Ref
            : isAsked || callee.Name == "Equals" || callee.Name.StartsWith("op_", StringComparison.Ordinal);
        var others = Enumerable
            .Range(0, isOperand ? user.Pops(flow.Method) : 0)
            .SelectMany(n => flow.Producers(at, n))
            .Where(p => p != value)
            .Select(p => flow.Code[p].Kind() == Code.Conv_I8 ? flow.Code[p].Previous : flow.Code[p])
            .Where(i => IsLiteral(i) || i.IsCall());
        return string.Join(' ', others.Select(spelling.Of).Prepend(callee == null ? spelling.Of(user) : spelling.NameOf(callee)));
    }

    private string Describe(IEnumerable<Instruction> code) =>
        Sets.Text(code.Select(i => i.Argument() != null ? "argument" : spelling.Of(i)).Distinct());
}
