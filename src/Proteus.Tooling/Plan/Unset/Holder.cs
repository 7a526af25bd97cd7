using Proteus.Tooling.Checks;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>An object as one method's source would name it, such as <c>this.pool.first</c>.</summary>
/// <param name="Root">A parameter or captured variable, or with <c>#</c> something that only the method knows.</param>
/// <param name="Path">The fields that lead on from the root, each followed by a slash.</param>
internal sealed record Holder(string Root, string Path = "")
{
    private const string This = "this";
    private const string Made = "#new";

    // A recursive method would lengthen a path for ever. Past this an object counts as unknown, which is the worst.
    private const int LongestPath = 3;

    /// <summary>The holder of every static field.</summary>
    public static Holder Statics { get; } = new("");

    /// <summary>The method has just made it, so it is none of the objects that the update meets.</summary>
    public bool IsNew => Root == Made && Path.Length == 0;

    public bool IsThis => Root == This && Path.Length == 0;

    /// <summary>The object whose field an instruction uses.</summary>
    public static Holder OfField(Spot use) =>
        use.Instruction.OpCode.Code is Code.Ldsfld or Code.Ldsflda or Code.Stsfld ? Statics : Of(use, 0);

    public static Holder Of(Spot use, int operand)
    {
        var flow = Flow.Of(use.Method);
        return flow.Producers(use.At, operand) is [var only]
            ? MadeBy(flow, only, [])
            : new Holder($"#{use.At}.{operand}");
    }

    /// <summary>The same object as a caller names it; null if the caller cannot tell which it is.</summary>
    public Holder? InCaller(MethodDefinition callee, Spot site)
    {
        if (Root == Statics.Root || (StateMachines.IsMoveNext(callee) && !Root.StartsWith('#')))
        {
            return this;
        }

        if (Root.StartsWith('#') || Path.Count(c => c == '/') > LongestPath)
        {
            return null;
        }

        var call = site.Instruction;
        var isMaking = call.OpCode.Code == Code.Newobj;
        if (Root == This && !Names.IsGenerated(callee.DeclaringType) && callee.HasThis)
        {
            if (isMaking)
            {
                return new Holder(Made, Path);
            }

            // A delegate's target is the first operand of the constructor that follows.
            var taker = call.TakesAddressOfMethod() ? site with { At = site.At + 1 } : site;
            return taker.Instruction.IsCall() ? Of(taker, 0).Then(Path) : null;
        }

        if (callee.Parameters.FirstOrDefault(p => p.Name == Root) is { } parameter)
        {
            return call.IsCall() ? Of(site, parameter.Index + (callee.HasThis && !isMaking ? 1 : 0)).Then(Path) : null;
        }

        return Names.IsGenerated(callee) ? this : null;
    }

    /// <summary>The same object as a callee names it; null if it is not handed over.</summary>
    public Holder? InCallee(MethodDefinition callee, Spot site)
    {
        if (this == Statics)
        {
            return this;
        }

        var call = site.Instruction;
        var roots = new List<string>();
        if (callee.HasThis && call.OpCode.Code != Code.Newobj && !Names.IsGenerated(callee.DeclaringType))
        {
            roots.Add(This);
        }

        roots.AddRange(call.IsCall() ? callee.Parameters.Select(p => p.Name) : []);
        foreach (var root in roots)
        {
            if (new Holder(root).InCaller(callee, site) is { } passed
                && passed.Root == Root
                && Path.StartsWith(passed.Path, StringComparison.Ordinal))
            {
                return new Holder(root, Path[passed.Path.Length..]);
            }
        }

        return Root == Statics.Root || (Names.IsGenerated(callee) && !Root.StartsWith('#')) ? this : null;
    }

    private Holder Then(string path) => this with { Path = Path + path };

    private static Holder MadeBy(Flow flow, int at, HashSet<int> seen)
    {
        var made = flow.Code[at];
        var unnamed = new Holder($"#{at}");
        if (!seen.Add(at))
        {
            return unnamed;
        }

        Holder Operand(int user, int operand) =>
            flow.Producers(user, operand) is [var only] ? MadeBy(flow, only, seen) : unnamed;

        if (Sources.VariableOf(made) is { } variable)
        {
            return OnlyStore(flow, variable) is { } store
                ? Operand(store, flow.Code[store].Pops(flow.Method) - 1)
                : new Holder($"#variable {variable}");
        }

        if (made.Argument() is { } argument)
        {
            return new Holder(argument == 0 && flow.Method.HasThis ? This : flow.Method.Argument(argument).Name);
        }

        switch (made.Operand)
        {
            case FieldReference captured when Names.IsNumbered(captured.DeclaringType.Name):
                return new Holder(captured.Name == "<>4__this" ? This : captured.Name);
            case FieldReference field when made.OpCode.Code is Code.Ldsfld or Code.Ldsflda:
                return Statics.Then($"{field.DeclaringType.FullName} {Names.SourceName(field.Name)}/");
            case FieldReference field when made.OpCode.Code is Code.Ldfld or Code.Ldflda:
                return Operand(at, 0).Then($"{Names.SourceName(field.Name)}/");
            case MethodReference { HasParameters: false, Name: ['g', 'e', 't', '_', .. var name] } getter
                when made.IsCall() && name != "Current":
                return getter.HasThis
                    ? Operand(at, 0).Then($"{name}/")
                    : Statics.Then($"{getter.DeclaringType.FullName} {name}/");
        }

        return made.OpCode.Code switch
        {
            Code.Newobj => new Holder(Made),
            Code.Castclass or Code.Isinst or Code.Box => Operand(at, 0),
            _ => unnamed,
        };
    }

    /// <summary>Null if the variable is assigned twice, or perhaps through its address.</summary>
    private static int? OnlyStore(Flow flow, object variable)
    {
        int? found = null;
        for (var at = 0; at < flow.Code.Length; at++)
        {
            var kind = flow.Code[at].Kind();
            if (kind is not (Code.Stloc or Code.Stfld or Code.Ldloca or Code.Ldflda)
                || !variable.Equals(Sources.VariableOf(flow.Code[at])))
            {
                continue;
            }

            // A state machine clears its variables when they go out of scope.
            if (kind == Code.Stfld && flow.Code[at - 1].OpCode.Code == Code.Ldnull)
            {
                continue;
            }

            if (found != null || kind is Code.Ldloca or Code.Ldflda)
            {
                return null;
            }

            found = at;
        }

        return found;
    }
}
