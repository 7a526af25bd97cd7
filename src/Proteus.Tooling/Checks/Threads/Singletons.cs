namespace Proteus.Tooling.Checks.Threads;

/// <summary>Tells the classes of which a process has one object, so that two threads which use a field use the same one.</summary>
internal sealed class Singletons(World world, Calls calls)
{
    private readonly Dictionary<TypeDefinition, bool> known = [];

    private HashSet<TypeDefinition?> Registered =>
        field ??= [
            .. calls
                .Methods.SelectMany(m => m.Body.Instructions)
                .Select(i => i.Operand)
                .OfType<GenericInstanceMethod>()
                .Where(m => m.Name is "AddSingleton" or "TryAddSingleton" or "AddHostedService" or "UseMiddleware")
                .Select(m => world.Find(m.GenericArguments[^1])),
        ];

    public bool Has(TypeDefinition type)
    {
        if (known.TryAdd(type, false) && type is { IsValueType: false, IsAbstract: false, HasGenericParameters: false })
        {
            var made = type.Constructors()
                .SelectMany(calls.To)
                .Where(s => s.Instruction.OpCode.Code == Code.Newobj || s.Method.DeclaringType != type)
                .ToList();
            known[type] = Registered.Contains(type)
                ? made.Count <= 1
                : made is [var only] && only.Instruction.OpCode.Code == Code.Newobj && RunsOnce(only, depth: 4);
        }

        return known[type];
    }

    private bool RunsOnce(Spot spot, int depth) =>
        !ControlFlow.Of(spot.Method).Loops.Any(l => l.Contains(spot.At))
        && (
            spot.Method.Module.EntryPoint == spot.Method
            || (
                spot.Method.IsConstructor
                    ? spot.Method.IsStatic
                        ? !spot.Method.DeclaringType.HasGenericParameters
                        : Has(spot.Method.DeclaringType)
                    : depth > 0
                        && calls.To(spot.Method) is [var only]
                        && !only.Instruction.TakesAddressOfMethod()
                        && RunsOnce(only, depth - 1)
            )
        );
}
