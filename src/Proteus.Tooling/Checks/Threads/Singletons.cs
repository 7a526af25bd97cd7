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
                : made is [var only] && only.Instruction.OpCode.Code == Code.Newobj && RunsOnce(only, []);
        }

        return known[type];
    }

    public bool RunsOnce(MethodDefinition method) => RunsOnce(method, []);

    private bool RunsOnce(MethodDefinition method, HashSet<MethodDefinition> seen) =>
        method.Module.EntryPoint == method
        || (
            method.IsConstructor
                ? (method.IsStatic ? !method.DeclaringType.HasGenericParameters : Has(method.DeclaringType))
                : seen.Add(method)
                    && calls.To(method) is [var only]
                    && (!only.Instruction.TakesAddressOfMethod() || IsLazy(only))
                    && RunsOnce(only, seen)
        );

    private static bool IsLazy(Spot load) =>
        load.Method.Body.Instructions.Skip(load.At + 2).FirstOrDefault(i => i.IsCall())?.Operand
            is MethodReference { Name: ".ctor", DeclaringType.Name: "Lazy`1" };

    private bool RunsOnce(Spot spot, HashSet<MethodDefinition> seen) =>
        !ControlFlow.Of(spot.Method).Loops.Any(l => l.Contains(spot.At)) && RunsOnce(spot.Method, seen);
}
