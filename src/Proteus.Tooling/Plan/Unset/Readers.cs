using Proteus.Tooling.Checks;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>A call of a method while the field is not set.</summary>
/// <param name="Holder">The object that lacks the value; null if the method is only handed copies of that.</param>
/// <param name="UnsetArguments">A bit for each argument that may be such a copy.</param>
/// <param name="Start">The instruction at which it begins.</param>
internal sealed record Entry(MethodDefinition Method, Holder? Holder, UInt128 UnsetArguments = default, int Start = 0);

/// <summary>
/// Finds the worst that new code can do with a field before it has set it. Each read is followed up through its
/// callers, until one of them has set or tested the field first, or the call may come from anywhere.
/// </summary>
/// <param name="holdsDefault">The field is null or zero, and not what an initializer gave it.</param>
internal sealed class Readers(FieldDefinition field, bool holdsDefault, NewCode code, Stores stores, Mutations mutations)
{
    // Past this no more callers are looked at, and none is taken to prevent the harm.
    private const int MostSteps = 100_000;

    private readonly Dictionary<Entry, Walk?> walks = [];
    private readonly Dictionary<FieldDefinition, bool> companions = [];
    private readonly HashSet<MethodDefinition> storing = code.Reaching(stores.Of(field).Select(s => s.Spot.Method));
    private readonly HashSet<MethodDefinition> reaching = code.Reaching(mutations.UsesOf(field).Select(u => u.Method));

    public FieldDefinition Field => @field;

    public bool HoldsDefault => holdsDefault;

    public NewCode Release => code;

    public Stores Stores => stores;

    /// <summary>Whether some code tests the field, so that a value given too early would show.</summary>
    public bool IsTested => walks.Values.Any(w => w?.Tests == true);

    /// <summary>The instructions that all walks have run.</summary>
    public int Steps { get; set; }

    public Harm? FindWorst()
    {
        // Each entry comes with the harm below it, which stands unless the entry prevents it.
        var pending = new Queue<(Entry Entry, Harm? Below)>();
        var seen = new HashSet<Entry>();
        void Add(MethodDefinition method, Holder holder, Harm? below)
        {
            var isUnderConstruction = holder.IsNew || (holder.IsThis && method.IsConstructor);
            if (!isUnderConstruction && seen.Add(new Entry(method, holder)))
            {
                pending.Enqueue((new Entry(method, holder), below));
            }
        }

        foreach (var (method, use) in mutations.UsesOf(field))
        {
            if (!use.StoresField() && use.OpCode.Code != Code.Ldtoken)
            {
                Add(method, Holder.OfField(new Spot(method, Flow.Of(method)[use])), null);
            }
        }

        Harm? worst = null;
        while (worst?.Kind != HarmKind.Fails && pending.TryDequeue(out var next))
        {
            var entry = next.Entry;
            if (next.Below is { } below && (Steps > MostSteps || below.Kind <= worst?.Kind))
            {
                worst = Harm.Worse(worst, below);
                continue;
            }

            var method = entry.Method;
            foreach (var place in code.PlacesUnderWay(method))
            {
                worst = Harm.Worse(worst, HarmOf(entry with { Start = place }));
            }

            var harm = HarmOf(entry);
            if (harm == null || (code.OldOf(method) != null && code.HasRunForGood(method)))
            {
                continue;
            }

            // A caller may do worse with a null that it is handed.
            var onward = WalkOf(entry)!.Returned is { Kind: HarmKind.Uses } returned && holdsDefault && !field.FieldType.Unmodified().IsValueType
                ? returned with { Kind = HarmKind.Fails }
                : harm;
            var source = code.Calls.Starters.GetValueOrDefault(method, method);
            var isRoot = code.IsCalledFromOutside(source);
            foreach (var site in code.SitesOf(source))
            {
                if (!code.OutlivesCaller(source, site) && entry.Holder!.InCaller(source, site) is { } holder && LeadsBack(holder, site, entry))
                {
                    Add(site.Method, holder, onward);
                }
                else
                {
                    isRoot = true;
                }
            }

            worst = isRoot ? Harm.Worse(worst, harm) : worst;
        }

        return worst;
    }

    /// <summary>Null while the same call is still being walked, further out in a recursion.</summary>
    public Walk? WalkOf(Entry entry)
    {
        if (walks.TryAdd(entry, null))
        {
            var walk = new Walk(this, entry);
            walk.Run();
            walks[entry] = walk;
        }

        return walks[entry];
    }

    /// <summary>Whether a call can use the field, or says something of it as the getter of a companion does.</summary>
    public bool Concerns(MethodDefinition method) =>
        reaching.Contains(method)
        || (method.ReturnType.MetadataType == MetadataType.Boolean
            && method.Instructions().Any(i => stores.FieldAt(i) is { } other && IsCompanion(other)));

    public bool MaySet(Spot spot) =>
        stores.Of(field).Any(s => s.Spot == spot)
        || (spot.Instruction.IsCall() && code.Targets(spot.Instruction).Any(storing.Contains));

    /// <summary>Another added field that is only ever set along with this one, and so has its default value too.</summary>
    public bool IsCompanion(FieldDefinition other)
    {
        if (!companions.TryGetValue(other, out var result))
        {
            result = other != field
                && !Names.IsGenerated(other)
                && code.IsAdded(other)
                && (other.IsStatic || code.Matching.OldOf(other.DeclaringType) != null)
                && !IsChangedThroughAddress(other)
                && stores.Of(other).All(s => s.IsOfDefault || (!s.Spot.Method.IsConstructor && SetsFieldToo(s.Spot)));
            companions[other] = result;
        }

        return result;
    }

    /// <summary>Whether the caller's walk will make this very call. It may know the object by two names, and pass the other.</summary>
    private bool LeadsBack(Holder inCaller, Spot site, Entry callee) =>
        inCaller.InCallee(code.Calls.Starters.GetValueOrDefault(callee.Method, callee.Method), site) == callee.Holder;

    private bool IsChangedThroughAddress(FieldDefinition other) =>
        mutations.UsesOf(other).Any(u =>
            u.At.OpCode.Code is Code.Ldflda or Code.Ldsflda
            && !stores.Of(other).Any(s => s.Spot.Instruction == u.At)
            && u.At.Next.Operand is not MethodReference { Name: "Read" });

    private bool SetsFieldToo(Spot spot) => Stores.GoesWith(spot, at => MaySet(spot with { At = at }));

    /// <summary>The worst in a call and in all that it calls. A value that it returns is taken to be used.</summary>
    private Harm? HarmOf(Entry entry)
    {
        var worst = WalkOf(entry)!.Returned;
        var seen = new HashSet<Entry> { entry };
        var pending = new Stack<Entry>(seen);
        while (pending.TryPop(out var next))
        {
            var walk = WalkOf(next)!;
            worst = Harm.Worse(worst, walk.Harm);
            foreach (var callee in walk.Entered.Where(seen.Add))
            {
                pending.Push(callee);
            }
        }

        return worst;
    }
}
