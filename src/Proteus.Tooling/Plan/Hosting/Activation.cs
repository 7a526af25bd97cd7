namespace Proteus.Tooling.Plan.Hosting;

/// <summary>Knows which classes of a hosted program the framework constructs, and so which arguments come from the container.</summary>
internal sealed class Activation
{
    private readonly Shapes shapes;
    private readonly World world;
    private readonly Lazy<List<(MethodDefinition Method, Instruction Call)>> calls;

    public Activation(Shapes shapes)
    {
        (this.shapes, world) = (shapes, shapes.Matching.New);
        IsHosted = OwnCode.IsHosted(world, shapes.Baseline.Packages);
        calls = new(() =>
            [
                .. (IsHosted ? shapes.Types : [])
                    .SelectMany(t => t.Methods)
                    .SelectMany(m => m.Instructions().Where(i => i.IsCall()).Select(i => (m, i))),
            ]
        );
    }

    public bool IsHosted { get; }

    /// <summary>The container makes it by its constructor, whenever it is asked for one.</summary>
    public bool IsRegistered(TypeDefinition type) =>
        !type.HasGenericParameters
        && ((IsHosted && WebTypes.IsHub(type, shapes.Matching.NewHierarchy)) || IsGivenTo(type, HostCalls.IsPlainService));

    /// <summary>The pipeline made its one object at start-up.</summary>
    public bool IsMiddleware(TypeDefinition type) => IsGivenTo(type, m => m.Name == "UseMiddleware");

    /// <summary>Code for the value of each of a constructor's arguments that is a service.</summary>
    public Dictionary<int, Instruction[]> ServiceArguments(MethodDefinition constructor)
    {
        var sites = calls.Value.FindAll(c =>
            c.Call.OpCode.Code == Code.Newobj && world.Find((MethodReference)c.Call.Operand) == constructor
        );
        var type = constructor.DeclaringType;
        var isActivated =
            sites.Count == 0
            && constructor.IsPublic
            && (IsRegistered(type) || IsMiddleware(type) || (IsHosted && WebTypes.IsControllerLike(type, shapes.Matching.NewHierarchy)));
        TypeReference? ServiceFor(ParameterDefinition parameter) =>
            isActivated
                ? parameter.ParameterType is { IsValueType: false, MetadataType: not MetadataType.String, Name: not "RequestDelegate" }
                && !parameter.CustomAttributes.Any(a => HostCalls.IsHostType(a.AttributeType))
                    ? parameter.ParameterType
                    : null
                : sites.SelectMany(s => Resolved(s.Method, s.Call, parameter.Index)).DistinctBy(t => t?.FullName).ToList() is [{ } only]
                    ? only
                    : null;

        return constructor
            .Parameters.Select(p => (Parameter: p, Service: ServiceFor(p)))
            .Where(p => p.Service != null)
            .ToDictionary(
                p => p.Parameter.Index + 1,
                p =>
                    new[]
                    {
                        Synthetic.New(
                            OpCodes.Call,
                            new RuntimeCalls(constructor.Module).Resolve(p.Service!, isOptional: p.Parameter.HasConstant)
                        ),
                    }
            );
    }

    /// <summary>The service that a factory passes as an argument, or null if it passes anything else.</summary>
    private static IEnumerable<TypeReference?> Resolved(MethodDefinition caller, Instruction call, int argument) =>
        Flow.Of(caller) is var flow
        && flow.Producers(flow[call], argument) is [var only]
        && flow.Code[only].Operand
            is GenericInstanceMethod { Name: "GetRequiredService", GenericArguments: [{ ContainsGenericParameter: false } service] }
            ? [service]
            : [null];

    private bool IsGivenTo(TypeDefinition type, Func<MethodReference, bool> takes) =>
        calls.Value.Any(c =>
            c.Call.Operand is MethodReference callee
            && takes(callee)
            && ((callee as GenericInstanceMethod)?.GenericArguments ?? [.. TokensBefore(c.Call)]).Any(t => world.Find(t) == type)
        );

    /// <summary>The types in <c>typeof</c> arguments.</summary>
    private static IEnumerable<TypeReference> TokensBefore(Instruction call)
    {
        for (
            var at = call.Previous;
            at is { Operand: MethodReference { Name: "GetTypeFromHandle" }, Previous.Operand: TypeReference type };
            at = at.Previous.Previous
        )
        {
            yield return type;
        }
    }
}
