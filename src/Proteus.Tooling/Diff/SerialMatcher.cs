using System.Text.RegularExpressions;

namespace Proteus.Tooling.Diff;

/// <summary>
/// Pairs what a source generator numbered, such as a page's <c>__attribute_3</c> or a route's <c>MapGet3</c>.
/// Names that differ only in their digits form a family, whose members are told apart by what they hold.
/// </summary>
internal sealed partial class SerialMatcher(Matching matching)
{
    private readonly Spelling spelling = new(matching, dropsSerials: true);

    /// <summary>C# reserves names with two underscores for tools. Those in angle brackets are the compiler's own.</summary>
    public static bool IsNamedByGenerator(IMemberDefinition member) =>
        !Names.IsGenerated(member)
        && (member is TypeDefinition || member.Name[0] != '<')
        && (member.Name.StartsWith("__", StringComparison.Ordinal) || IsInGeneratedCode(member));

    public static string Family(string name) => Digits().Replace(name, "");

    public void MatchTypes(IEnumerable<TypeDefinition> before, IEnumerable<TypeDefinition> after) =>
        Match(before, after, ContentOf, _ => "", CanBeEdited);

    public void MatchMembers(TypeDefinition old, TypeDefinition now)
    {
        static bool IsStatic(FieldDefinition field) => field.IsStatic && !field.IsLiteral;
        static bool IsPlain(MethodDefinition method) => method is { HasBody: true, IsVirtual: false, IsSpecialName: false };

        Match(old.Methods.Where(IsPlain), now.Methods.Where(IsPlain), ContentOf, _ => "", CanBeEdited);

        // A read-only static is what its initializer makes it, so one with another initializer is another field.
        Match(old.Fields.Where(IsStatic), now.Fields.Where(IsStatic), ContentOf, UsersOf, (a, _) => !a.IsInitOnly);
    }

    private static bool IsInGeneratedCode(IMemberDefinition? member) =>
        member != null
        && (
            member.Has("GeneratedCodeAttribute")
            || (member is TypeDefinition type && type.Namespace.StartsWith("__", StringComparison.Ordinal))
            || IsInGeneratedCode(member.DeclaringType)
        );

    private static string NameOf(IMemberDefinition member) =>
        $"{(member as TypeDefinition)?.Namespace} {Names.Stem(member.Name)}";

    private static string FamilyOf(IMemberDefinition member) =>
        $"{(member as TypeDefinition)?.Namespace} {Family(Names.Stem(member.Name))}";

    private static IEnumerable<MethodDefinition> AllMethods(TypeDefinition type) =>
        type.Methods.Concat(type.NestedTypes.SelectMany(AllMethods));

    [GeneratedRegex(@"(?<![`\d])\d+")]
    private static partial Regex Digits();

    [GeneratedRegex(@"(?<![`\d])0(?!\d)")]
    private static partial Regex Zero();

    /// <param name="users">Tells apart those that hold the same.</param>
    /// <param name="canBeEdited">Whether one with other content may still continue the old one.</param>
    private void Match<T>(
        IEnumerable<T> before,
        IEnumerable<T> after,
        Func<T, string> content,
        Func<T, string> users,
        Func<T, T, bool> canBeEdited
    )
        where T : class, IMemberDefinition
    {
        var olds = before.Where(m => IsNamedByGenerator(m) && matching.NewOf(m) == null).ToList();
        var news = after.Where(m => IsNamedByGenerator(m) && matching.OldOf(m) == null).ToList();
        var countsFromZero = olds.Concat(news).Any(m => Zero().IsMatch(Names.Stem(m.Name)));
        var families = olds.ToLookup(FamilyOf);
        foreach (var family in news.GroupBy(FamilyOf).Where(f => families.Contains(f.Key)))
        {
            var members = families[family.Key].Concat(family).ToList();
            if (members.TrueForAll(m => NameOf(m) == family.Key))
            {
                continue;
            }

            var contents = members.ToDictionary(m => m, content);
            var pairs = PairByContent([.. families[family.Key]], [.. family], m => contents[m], users);
            var hasShifted = pairs.Exists(p => NameOf(p.Old) != NameOf(p.New) && family.Any(m => NameOf(m) == NameOf(p.Old)));

            // Digits can also come from the programmer, as in Address2, and then the name is to be trusted.
            if (countsFromZero || hasShifted)
            {
                var left = hasShifted ? [] : InPlace([.. families[family.Key]], [.. family]);
                pairs.AddRange(left.Where(p => !pairs.Exists(q => q.Old == p.Old || q.New == p.New) && canBeEdited(p.Old, p.New)).ToList());
                Settle(members, pairs);
            }
        }
    }

    private static List<(T Old, T New)> PairByContent<T>(List<T> olds, List<T> news, Func<T, string> content, Func<T, string> users)
        where T : class, IMemberDefinition
    {
        var pairs = new List<(T Old, T New)>();
        var same = olds.ToLookup(content);
        foreach (var group in news.GroupBy(content))
        {
            if (same[group.Key].ToList() is [var old] && group.ToList() is [var now])
            {
                pairs.Add((old, now));
                continue;
            }

            var used = same[group.Key].ToLookup(users);
            foreach (var alike in group.GroupBy(users))
            {
                pairs.AddRange(InPlace([.. used[alike.Key]], [.. alike]));
            }
        }

        return pairs;
    }

    /// <summary>The only one on each side, or all by name where no name came or went.</summary>
    private static List<(T Old, T New)> InPlace<T>(List<T> olds, List<T> news)
        where T : class, IMemberDefinition
    {
        var isSame = olds.Select(NameOf).SequenceEqual(news.Select(NameOf));
        return isSame || (olds.Count == 1 && news.Count == 1) ? [.. olds.Zip(news)] : [];
    }

    private void Settle<T>(List<T> members, List<(T Old, T New)> pairs)
        where T : class, IMemberDefinition
    {
        foreach (var (old, now) in pairs)
        {
            if (old is not MethodDefinition method || MemberMatcher.CanContinue(matching, method, (MethodDefinition)(object)now))
            {
                matching.Pair(old, now);
            }

            // Its one object, as a generated regular expression has, was made by the old constructor.
            if (old is TypeDefinition type && now is TypeDefinition successor && ConstructorEdits(type, successor) > 0)
            {
                matching.Serials.UnionWith(successor.Fields.Where(f => f is { IsStatic: true, IsInitOnly: true }));
            }
        }

        matching.Serials.UnionWith(members);
    }

    private bool CanBeEdited(MethodDefinition old, MethodDefinition now) => MemberMatcher.CanContinue(matching, old, now);

    /// <summary>Existing objects would run new code over what the old constructor set up.</summary>
    private bool CanBeEdited(TypeDefinition old, TypeDefinition now) =>
        old.BaseType?.Name is "Object" or "ValueType" || ConstructorEdits(old, now) <= 1;

    private int ConstructorEdits(TypeDefinition old, TypeDefinition now)
    {
        var before = old.Constructors().SelectMany(c => c.Instructions()).Select(spelling.Of).ToList();
        var after = now.Constructors().SelectMany(c => c.Instructions()).Select(spelling.Of).ToList();
        return Math.Abs(before.Count - after.Count) + before.Zip(after).Count(p => p.First != p.Second);
    }

    private string ContentOf(TypeDefinition type) =>
        string.Join(' ', type.Fields.Select(f => $"{spelling.NameOf(f)} {spelling.Of(f.FieldType)}"))
        + new Outline(spelling, AllMethods(type)).Text;

    private string ContentOf(MethodDefinition method) =>
        string.Join(',', method.SignatureTypes().Select(spelling.Of)) + new Outline(spelling, method).Text;

    /// <summary>Its type, and the statement that sets it first.</summary>
    private string ContentOf(FieldDefinition field)
    {
        var world = World.Of(field)!;
        var parts = new List<string> { spelling.Of(field.FieldType) };
        if (field.DeclaringType.StaticConstructor() is not { HasBody: true } initializer)
        {
            return parts[0];
        }

        var flow = Flow.Of(initializer);
        foreach (var store in flow.Code.Where(i => i.StoresField() && Uses(i, field)))
        {
            foreach (var instruction in flow.Code[flow.StatementStart(flow[store])..flow[store]])
            {
                parts.Add(spelling.Of(instruction));
                if (instruction.TakesAddressOfMethod() && world.Find((MethodReference)instruction.Operand) is { } target)
                {
                    parts.Add(new Outline(spelling, target).Text);
                }
                else if (world.FindOperand(instruction.Operand) is FieldDefinition other && IsSetEarlier(other, instruction, flow))
                {
                    parts.Add(ContentOf(other));
                }
            }
        }

        return string.Join(';', parts);
    }

    /// <summary>One static can be made from another. Following only those that are complete by then must end.</summary>
    private static bool IsSetEarlier(FieldDefinition field, Instruction use, Flow flow) =>
        field.DeclaringType == flow.Method.DeclaringType
        && IsNamedByGenerator(field)
        && !flow.Code.Skip(flow[use]).Any(i => i.StoresField() && Uses(i, field));

    private string UsersOf(FieldDefinition field) =>
        Sets.Text(
            AllMethods(field.DeclaringType)
                .Where(m => !m.IsConstructor && m.Instructions().Any(i => Uses(i, field)))
                .Select(m => spelling.NameOf(m) + (matching.Serials.Contains(m) ? ContentOf(m) : ""))
        );

    private static bool Uses(Instruction instruction, FieldDefinition field) =>
        instruction.Operand is FieldReference used && used.Name == field.Name && World.Of(field)!.Find(used) == field;
}
