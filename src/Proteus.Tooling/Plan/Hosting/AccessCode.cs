namespace Proteus.Tooling.Plan.Hosting;

/// <summary>Finds the code of a release, packages included, that decides what ASP.NET Core's authorization demands.</summary>
internal sealed class AccessCode(World world)
{
    private const string Library = "Microsoft.AspNetCore.Authorization";

    private readonly HashSet<string> users = world.WithDependents(
        world.Images.Where(i => i.References.Contains(Library)).Select(i => i.Name)
    );

    /// <summary>The call registers code that fills in the policies: a class of options, or a package's set-up.</summary>
    public bool LeadsToPolicies(Registration registration)
    {
        var graph = registration.Graph;
        var code = Registrations.Substance(graph, registration.At).Select(at => graph.Code[at]).ToList();
        return Reach(code.SelectMany(Callees)).SelectMany(m => m.Instructions()).Concat(code).Any(NamesPolicies);
    }

    /// <summary>The methods that start-up leads to and that may give a policy to routes which ask for none.</summary>
    public List<MethodDefinition> FallbacksFrom(MethodDefinition? main) =>
        main == null ? [] : [.. Reach([main]).Where(m => SuppliesFallback(m) || m.Instructions().Any(SetsFallback))];

    public static bool IsProvider(MethodDefinition method) =>
        method.IsVirtual && method.Name.EndsWith("GetFallbackPolicyAsync", StringComparison.Ordinal);

    private static bool NamesPolicies(Instruction instruction) =>
        instruction
            .Types()
            .SelectMany(t => t.Parts())
            .Any(t => t.Name is "AuthorizationOptions" or "AuthorizationBuilder" && HostCalls.IsHostType(t));

    private static bool SetsFallback(Instruction instruction) =>
        instruction.Operand is MethodReference { Name: "set_FallbackPolicy" or "SetFallbackPolicy" } callee
        && HostCalls.IsHostType(callee.DeclaringType)
        && !FollowsNull(instruction);

    /// <summary>Most providers answer null, or ask the default one.</summary>
    private static bool SuppliesFallback(MethodDefinition method)
    {
        if (!IsProvider(method) || !method.HasBody)
        {
            return false;
        }

        var calls = method.Body.Instructions.Where(i => i.IsCall()).ToList();
        calls.RemoveAll(i => ((MethodReference)i.Operand).Name.StartsWith("get_", StringComparison.Ordinal));
        return calls switch
        {
            [{ Operand: MethodReference { Name: "GetFallbackPolicyAsync" } }] => false,
            [{ Operand: MethodReference { Name: "FromResult" } } call] => !FollowsNull(call),
            _ => true,
        };
    }

    /// <summary>A conditional expression may end in <c>null</c> too, and its other arm then jumps to the call.</summary>
    private static bool FollowsNull(Instruction call)
    {
        for (var at = call.Previous; at != null; at = at.Previous)
        {
            if (at.Targets().Contains(call))
            {
                return false;
            }
        }

        return call.Previous?.OpCode.Code == Code.Ldnull;
    }

    private HashSet<MethodDefinition> Reach(IEnumerable<MethodDefinition> roots)
    {
        var found = new HashSet<MethodDefinition>();
        var pending = new Stack<MethodDefinition>(roots);
        while (pending.TryPop(out var method))
        {
            if (!users.Contains(method.AssemblyName()) || !found.Add(method))
            {
                continue;
            }

            foreach (var callee in method.Instructions().SelectMany(Callees).Append(OwnCode.BodyOf(method)))
            {
                pending.Push(callee);
            }
        }

        return found;
    }

    /// <summary>Whoever is given a class, by its name or as an object, may make it and call its virtual methods.</summary>
    private IEnumerable<MethodDefinition> Callees(Instruction instruction)
    {
        if (instruction.Operand is MethodReference reference && world.Find(reference) is { } callee)
        {
            yield return callee;
        }

        IEnumerable<TypeReference> given = instruction switch
        {
            { OpCode.Code: Code.Ldtoken, Operand: TypeReference named } => [named],
            { OpCode.Code: Code.Newobj, Operand: MethodReference constructor } => [constructor.DeclaringType],
            { Operand: GenericInstanceMethod generic } => generic.GenericArguments,
            _ => [],
        };
        foreach (var named in given.SelectMany(t => t.Parts()))
        {
            var seen = new HashSet<TypeDefinition>();
            for (var type = world.Find(named); type != null && seen.Add(type); type = world.Find(type.BaseType))
            {
                foreach (var method in type.Methods.Where(m => m.IsVirtual || m.IsConstructor))
                {
                    yield return method;
                }
            }
        }
    }
}
