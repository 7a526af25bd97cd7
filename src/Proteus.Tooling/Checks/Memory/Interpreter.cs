namespace Proteus.Tooling.Checks.Memory;

/// <summary>
/// Runs one method on <see cref="Value"/>s until no state changes. This part follows the control flow. A finally block
/// runs where it is left for, and a catch block starts with what its try block cannot have changed.
/// </summary>
internal sealed partial class Interpreter
{
    private const int MostRegions = 64;
    private const int VisitsBeforeWidening = 2;
    private const int MostVisits = 12;
    private const int MostSteps = 400_000;

    private readonly MemoryCheck check;
    private readonly MethodDefinition method;
    private readonly Flow flow;
    private readonly World world;
    private readonly Layouts layouts;
    private readonly int arguments;
    private readonly HashSet<int> joins;
    private readonly HashSet<int> headers;
    private readonly Dictionary<object, Region> regions = [];
    private readonly Dictionary<int, List<Finding>> findings = [];
    private State state = new(0);
    private int at;
    private int steps;

    public Interpreter(MemoryCheck check, MethodDefinition method)
    {
        (this.check, this.method, flow, world, layouts) = (check, method, Flow.Of(method), check.World, check.Layouts);
        arguments = method.Parameters.Count + (method.HasThis ? 1 : 0);
        joins =
        [
            .. flow.Code.SelectMany(i => i.Targets()).Concat(method.Body.ExceptionHandlers.Select(h => h.TryStart)).Select(t => flow[t]),
        ];
        headers = flow.Code.Any(i => i.Targets().Any(t => t.Offset <= i.Offset))
            ? [.. ControlFlow.Of(method).Loops.Select(l => l.Header)]
            : [];
    }

    public Summary Summary { get; } = new();

    /// <summary>It left a pointer unwatched or a loop unsettled, so there may be more to find.</summary>
    public bool IsPartial { get; private set; }

    /// <summary>An instruction keeps those of its last visit, which is the one with the final state.</summary>
    public IEnumerable<Finding> Findings => findings.Values.SelectMany(f => f);

    /// <summary>False if the method was too large to finish.</summary>
    public bool Run()
    {
        state = new State(arguments + method.Body.Variables.Count);
        for (var number = 0; number < arguments; number++)
        {
            state.Variables[number] = Given(number);
        }

        Run(0, state);
        return steps < MostSteps;
    }

    /// <returns>The state at the end of a finally block, if that is what it ran.</returns>
    private State? Run(int first, State entry)
    {
        var edges = new Dictionary<int, Dictionary<int, State>> { [first] = new() { [-1] = entry } };
        var (inputs, visits, pending) = (new Dictionary<int, State>(), new Dictionary<int, int>(), new SortedSet<int> { first });
        State? atEnd = null;
        void GoTo(int from, int to, State? next)
        {
            if (next != null)
            {
                (edges.TryGetValue(to, out var into) ? into : edges[to] = [])[from] = next;
                pending.Add(to);
            }
        }

        while (pending.Count > 0 && steps < MostSteps)
        {
            var start = pending.Min;
            pending.Remove(start);
            var input = edges[start].Values.Aggregate((a, b) => a.Join(b, widens: false));
            var visit = visits[start] = visits.GetValueOrDefault(start) + 1;
            if (inputs.TryGetValue(start, out var before))
            {
                input =
                    (headers.Contains(start) && visit > VisitsBeforeWidening) || visit > MostVisits
                        ? before.Join(input, widens: true)
                        : input;
                if (input.IsSameAs(before))
                {
                    continue;
                }

                if (visit > 4 * MostVisits)
                {
                    IsPartial = true;
                    continue;
                }
            }

            state = (inputs[start] = input).Clone();
            foreach (
                var handler in method.Body.ExceptionHandlers.Where(h =>
                    h.HandlerType is ExceptionHandlerType.Catch or ExceptionHandlerType.Filter && flow[h.TryStart] == start
                )
            )
            {
                GoTo(start, flow[handler.HandlerStart], Caught(handler));
            }

            for (at = start; ; at++)
            {
                var (instruction, here) = (flow.Code[at], at);
                findings.Remove(at);
                steps++;
                if (instruction.OpCode.FlowControl == FlowControl.Cond_Branch)
                {
                    Branch(instruction)
                        .GroupBy(b => b.To, b => b.State)
                        .ToList()
                        .ForEach(b => GoTo(here, b.Key, b.Aggregate((x, y) => x.Join(y, widens: false))));
                }
                else if (instruction.Kind() is Code.Br or Code.Leave)
                {
                    GoTo(
                        here,
                        flow[(Instruction)instruction.Operand],
                        instruction.Kind() == Code.Br ? state : Leave(flow[(Instruction)instruction.Operand])
                    );
                }
                else if (instruction.OpCode.Code == Code.Endfinally)
                {
                    atEnd = state;
                }
                else if (instruction.OpCode.Code == Code.Ret)
                {
                    Return(method.ReturnType.IsVoid() ? null : state.Pop());
                }
                else if (instruction.FallsThrough() && Step(instruction, null))
                {
                    if (!joins.Contains(at + 1))
                    {
                        continue;
                    }

                    GoTo(here, here + 1, state);
                }

                break;
            }
        }

        return atEnd;
    }

    private State? Leave(int target)
    {
        var (from, next) = (at, (State?)state);
        state.Stack.Clear();
        foreach (
            var handler in method.Body.ExceptionHandlers.Where(h =>
                h.HandlerType == ExceptionHandlerType.Finally && Covers(h, from) && !Covers(h, target)
            )
        )
        {
            next = next == null ? null : Run(flow[handler.HandlerStart], next);
        }

        return next;
    }

    private bool Covers(ExceptionHandler handler, int instruction) =>
        flow[handler.TryStart] <= instruction && instruction < flow[handler.TryEnd];

    private State Caught(ExceptionHandler handler)
    {
        var caught = state.Clone();
        foreach (
            var changed in flow.Code[flow[handler.TryStart]..flow[handler.TryEnd]]
                .Where(i => i.Kind() is Code.Stloc or Code.Starg or Code.Ldloca or Code.Ldarga)
        )
        {
            caught.Assign(VariableOf(changed), Value.Unknown);
        }

        caught.Fields.Clear();
        caught.Stack.Clear();
        caught.Stack.Add(Value.Unknown);
        (caught.Filled, caught.IsUnconditional) = (ulong.MaxValue, false);
        return caught;
    }

    private int VariableOf(Instruction instruction) => instruction.Argument() ?? arguments + instruction.Local()!.Value;

    private TypeReference TypeOf(int variable) =>
        variable >= arguments ? method.Body.Variables[variable - arguments].VariableType
        : variable == 0 && method.HasThis
            ? method.DeclaringType.IsValueType ? new ByReferenceType(method.DeclaringType)
                : method.DeclaringType
        : method.Argument(variable).ParameterType;

    private string NameOf(int variable) =>
        variable < arguments ? $"`{(variable == 0 && method.HasThis ? "this" : method.Argument(variable).Name)}`"
        : method.DebugInformation.TryGetName(method.Body.Variables[variable - arguments], out var name) ? $"`{name}`"
        : "a local variable";

    /// <summary>Null past the limit, when the pointer goes unwatched.</summary>
    private Region? RegionFor(object key, RegionKind kind, string name, int variable = 0)
    {
        if (!regions.TryGetValue(key, out var region) && regions.Count < MostRegions)
        {
            region = new Region(regions.Count, kind, name) { Variable = variable };
            regions[key] = region;
        }

        IsPartial |= region == null;
        return region;
    }

    private IEnumerable<Region> RegionsIn(ulong bits) => bits == 0 ? [] : regions.Values.Where(r => (bits & r.Bit) != 0);

    private Region? OnlyRegionOf(Value pointer) =>
        pointer is { IsOpen: false, IsHolder: false } && ulong.IsPow2(pointer.Regions) ? RegionsIn(pointer.Regions).First() : null;

    private static Value Into(Region? region, bool isRaw) =>
        region == null
            ? Value.Unknown
            : new()
            {
                Regions = region.Bit,
                IsOpen = false,
                IsRaw = isRaw,
                Low = 0,
                High = 0,
            };

    private Value Given(int number)
    {
        var type = TypeOf(number).Unmodified();
        if (!layouts.MayHoldAddress(type))
        {
            return type.IsPrimitive ? Ranged(Value.Named(number), type) : Value.Unknown;
        }

        var (parameter, region) = (method.Argument(number), RegionFor(("argument", number), RegionKind.Argument, NameOf(number), number));
        if (
            region != null
            && Contracts.NameIn(Contracts.On(parameter, Contracts.BoundedBy).FirstOrDefault()) is { } name
            && method.Parameters.FirstOrDefault(p => p.Name == name) is { } length
        )
        {
            (region.IsDeclared, region.Size) = (true, Value.Named(length.Index + (method.HasThis ? 1 : 0)).Times(ElementSize(type)));
        }

        var value = Into(region, isRaw: true) with { Nullness = Contracts.MayBeNull(parameter) ? Nullness.Declared : Nullness.Unknown };
        return Layouts.IsAddress(type) ? Typed(value, type) : value.Anywhere() with { IsHolder = true };
    }

    private long ElementSize(TypeReference pointer) => layouts.SizeOf((pointer.Unmodified() as PointerType)?.ElementType) ?? 1;

    private void Report(Problem problem, string subject, string message, int? where = null) =>
        (findings.TryGetValue(at, out var list) ? list : findings[at] = []).Add(
            new Finding(problem, new Spot(method, where ?? at), subject, message)
        );
}
