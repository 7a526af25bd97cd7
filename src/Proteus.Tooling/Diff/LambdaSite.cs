namespace Proteus.Tooling.Diff;

/// <summary>A lambda or local function as its enclosing method uses it.</summary>
/// <param name="Role">What it is and what takes it: the same role in two releases suggests the same function.</param>
/// <param name="Outline">Its code, without the compiler's numbering.</param>
internal sealed record LambdaSite(MethodDefinition Method, string Role, string[] Outline, FieldDefinition? Cache)
{
    private const int DeepestOutline = 3;

    public string Fingerprint { get; } = string.Join(';', Outline);

    public static List<LambdaSite> In(MethodDefinition owner, World world) =>
        [
            .. owner
                .Instructions()
                .Select(i => (At: i, Method: i.Operand is MethodReference m && Names.IsNumbered(m.Name) ? world.Find(m) : null))
                .Where(s => s.Method != null && s.Method != owner)
                .DistinctBy(s => s.Method)
                .Select(s => new LambdaSite(s.Method!, RoleOf(s.At, s.Method!), [.. OutlineOf(s.Method!, world, 0)], CacheOf(s.At, world))),
        ];

    /// <summary>The field in which the compiler keeps the delegate that an <c>ldftn</c> goes into.</summary>
    public static FieldDefinition? CacheOf(Instruction load, World world)
    {
        var store = load.TakesAddressOfMethod() ? load.Next?.Next : null;
        while (store?.Kind() is Code.Dup or Code.Stloc)
        {
            store = store.Next;
        }

        return store != null && store.StoresField() && store.Operand is FieldReference field && Names.IsNumbered(field.Name)
            ? world.Find(field)
            : null;
    }

    /// <summary>From 0 to 1: how much of their code two functions share.</summary>
    public double Likeness(LambdaSite other)
    {
        var theirs = other.Outline.CountBy(s => s).ToDictionary();
        return 2.0
            * Outline.CountBy(s => s).Sum(c => Math.Min(c.Value, theirs.GetValueOrDefault(c.Key)))
            / Math.Max(1, Outline.Length + other.Outline.Length);
    }

    private static string RoleOf(Instruction at, MethodDefinition method)
    {
        static bool IsPlumbing(MemberReference member) =>
            Names.IsNumbered(member.Name)
            || member.DeclaringType?.Name.StartsWith('<') == true
            || member.DeclaringType?.Name == "Delegate"
            || member is MethodReference { Name: ".ctor", Parameters: [_, { ParameterType.MetadataType: MetadataType.IntPtr }] };

        var local = method.Name.IndexOf(">g__", StringComparison.Ordinal);
        if (local >= 0)
        {
            return Names.Stem(method.Name[local..]);
        }

        var taker = at.Next;
        while (
            taker != null
            && taker.Kind() != Code.Ret
            && !((taker.IsCall() || taker.StoresField()) && (!IsPlumbing((MemberReference)taker.Operand) || IsCapture(taker)))
        )
        {
            taker = taker.Next;
        }

        // A route or event name among the same call's arguments.
        var label = at.Previous;
        while (
            label != null
            && label.Operand is not string
            && !((label.IsCall() || label.StoresField()) && !IsPlumbing((MemberReference)label.Operand))
        )
        {
            label = label.Previous;
        }

        var signature = string.Join(',', method.SignatureTypes().Select(t => Names.Stem(t.Name)));
        return $"{signature} {(taker?.Operand as MemberReference)?.Name} {label?.Operand as string}";
    }

    private static bool IsCapture(Instruction store) =>
        store.Operand is FieldReference field && !Names.IsNumbered(field.Name) && !field.Name.StartsWith('<');

    private static IEnumerable<string> OutlineOf(MethodDefinition method, World world, int depth)
    {
        foreach (var instruction in (StateMachines.MoveNextOf(method) ?? method).Instructions())
        {
            var member = instruction.Operand as MemberReference;
            var text =
                member != null
                    ? member.Name.Contains(">b__", StringComparison.Ordinal)
                        ? ""
                        : Names.Stem(member.Name)
                    : instruction.Operand as string ?? (instruction.Operand as ValueType)?.ToString();
            yield return $"{instruction.Kind()} {instruction.Constant()} {instruction.Argument()} {text}";
            if (
                depth < DeepestOutline
                && member is MethodReference inner
                && Names.IsNumbered(inner.Name)
                && world.Find(inner) is { } nested
            )
            {
                foreach (var line in OutlineOf(nested, world, depth + 1))
                {
                    yield return line;
                }
            }
        }
    }
}
