using System.Text.RegularExpressions;

namespace Proteus.Tooling.Plan.Hosting;

/// <summary>Says which of the things that start-up does can be done a second time, and which have been done once.</summary>
internal sealed partial class Repetition(Shapes shapes, OwnCode old, OwnCode now)
{
    private const int DeepestPureCall = 3;

    private readonly Mutations mutations = new(now.World, shapes.Affected);
    private readonly EarlierReplays replays = new(shapes.Baseline);

    /// <summary>It has no effect but its result, and that is no state which others share.</summary>
    public bool IsHarmless(Instruction instruction, int depth = DeepestPureCall) =>
        instruction.Operand switch
        {
            MethodReference method when instruction.IsCall() => now.World.Find(method) is { } found && now.IsOwn(found)
                ? IsHarmless(found, instruction.OpCode.Code == Code.Newobj, depth)
                : IsHarmlessLibraryCall(method),
            _ => instruction.OpCode.Code is not (Code.Stsfld or Code.Calli),
        };

    /// <summary>Others could tell it from a second one like it.</summary>
    public bool HasIdentity(TypeReference type) => !type.IsValueType && !mutations.IsImmutable(type) && !HostCalls.IsBuilder(type);

    /// <summary>The old release's instruction that did the same, unless its result is a captured variable that lives on.</summary>
    public (StartupGraph Graph, int At)? Counterpart(Instruction instruction) =>
        old
            .Covered.Select(old.GraphOf)
            .SelectMany(g => g.Steps.Select(at => ((StartupGraph Graph, int At)?)(g, at)))
            .FirstOrDefault(c =>
                c is var (graph, at)
                && graph.Code[at].Outline() == instruction.Outline()
                && graph.Code[at].Types().Select(t => t.FullName).SequenceEqual(instruction.Types().Select(t => t.FullName))
                && !graph
                    .UsersOfValue(at)
                    .Any(u => u.Operand == 1 && graph.Captured(u.User) is { } field && shapes.Matching.NewOf(field) != null)
            );

    /// <summary>Whether the first start, or a replay since, has set the captured variable in the live closure.</summary>
    public bool HasValue(FieldDefinition captured) => shapes.Matching.OldOf(captured) is { } before && !replays.LeftUnset(before);

    /// <summary>A captured variable of the old start-up by this name, whose value the new closure would not have.</summary>
    public bool WouldReset(FieldDefinition field) =>
        old
            .Covered.Select(old.GraphOf)
            .SelectMany(g => g.Steps.Select(g.Captured))
            .Any(f =>
                f != null
                && f.Name == field.Name
                && shapes.Matching.NewOf(f) == null
                && (HasIdentity(field.FieldType) || IsAssignedLater(field))
            );

    /// <summary>Whether a lambda, and not only the method that declares the variable, sets it.</summary>
    public bool IsAssignedLater(FieldDefinition captured) =>
        mutations
            .UsesOf(captured)
            .Any(u =>
                !now.Covered.Any(m => OwnCode.BodyOf(m) == u.Method)
                && (u.At.StoresField() || (u.At.OpCode.Code == Code.Ldflda && !IsOnlyRead(u.Method, u.At)))
            );

    private static bool IsOnlyRead(MethodDefinition method, Instruction address) =>
        Flow.Of(method) is var flow
        && flow.Consumers(flow[address])
            .All(u =>
                u.Operand == 0
                && flow.Code[u.User].Operand is MethodReference { HasThis: true } callee
                && Values().IsMatch(callee.DeclaringType.FullName)
            );

    private static bool IsHarmlessLibraryCall(MethodReference method) =>
        HostCalls.IsHostType(method.DeclaringType)
            ? method.Name is not ("Build" or "Dispose" or "BuildServiceProvider")
                || method.DeclaringType.Name.EndsWith("PolicyBuilder", StringComparison.Ordinal)
            : Values().IsMatch(method.DeclaringType.FullName)
                || method is { Name: ".ctor", Parameters: [_, { ParameterType.MetadataType: MetadataType.IntPtr }] }
                || (
                    method.Name == ".ctor"
                    && (
                        method.DeclaringType.Name.EndsWith("Attribute", StringComparison.Ordinal)
                        || method.DeclaringType.Name is "Object" or "Lock"
                    )
                );

    private bool IsHarmless(MethodDefinition method, bool constructs, int depth) =>
        method.DeclaringType.IsDelegate() ? constructs
        : method.DeclaringType.Name.StartsWith('<') && !Names.IsNumbered(method.Name) ? true
        : depth > 0
            && method is { HasBody: true, IsVirtual: false }
            && (
                !constructs
                || !HasIdentity(method.DeclaringType)
                || method.DeclaringType.Name.EndsWith("Attribute", StringComparison.Ordinal)
            )
            && method.Body.Instructions.All(i => (method.IsConstructor || i.OpCode.Code != Code.Stfld) && IsHarmless(i, depth - 1));

    // Values, and collections. The slice that asks only ever changes a collection that it has made itself.
    [GeneratedRegex(
        @"^System\.(String|Char|Boolean|S?Byte|U?Int\d+|Single|Double|Decimal|TimeSpan|Type|Uri|Version|Math|Enum|Convert|Array|Environment|AppContext|MemoryExtensions|StringComparer|ArgumentNullException|IO\.Path|Net\.IP\w+|Reflection\.\w+|Globalization\.\w+|Linq\.Enumerable|Collections\.[\w.]+|Runtime\.(CompilerServices\.(DefaultInterpolatedStringHandler|RuntimeHelpers|InlineArray\d+)|InteropServices\.CollectionsMarshal)|Nullable|ValueTuple|(ReadOnly)?Span|Text\.Json\.JsonSerializerOptions)(`|$)"
    )]
    private static partial Regex Values();
}
