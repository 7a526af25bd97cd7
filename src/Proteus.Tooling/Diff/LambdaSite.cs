namespace Proteus.Tooling.Diff;

/// <summary>A lambda or local function as its enclosing method uses it. All but its identity is found on demand.</summary>
internal sealed class LambdaSite(Instruction at, MethodDefinition method, Spelling spelling, Lazy<Destinations> destinations)
{
    private Outline? outline;
    private Place? place;
    private string? role;

    public MethodDefinition Method => method;

    /// <summary>F# makes a class of each lambda.</summary>
    public bool IsClass => !Names.IsNumbered(method.Name);

    public bool IsLocalFunction => method.Name.Contains(">g__", StringComparison.Ordinal);

    public FieldDefinition? Cache => CacheOf(at, World.Of(method)!);

    public Outline Outline => outline ??= new(spelling, IsClass ? method.DeclaringType.Methods : [method]);

    /// <summary>What it is and what takes it. Only functions of one role can be edits of each other.</summary>
    public string Role => role ??= FindRole();

    public Place Place => place ??= destinations.Value.PlaceOf(at);

    public Neighbours? Neighbours => IsLocalFunction ? null : destinations.Value.NeighboursOf(at);

    /// <summary>It goes to a query, which seldom outlives the call.</summary>
    public bool IsInQuery =>
        destinations.Value.TakerOf(at)?.Operand is MethodReference { DeclaringType.Namespace: "System.Linq" };

    public static List<LambdaSite> In(MethodDefinition owner, Spelling spelling)
    {
        var world = World.Of(owner)!;
        var destinations = new Lazy<Destinations>(() => new Destinations(owner, spelling));
        var uses = new List<(Instruction At, MethodDefinition Method)>();
        foreach (var instruction in owner.Instructions())
        {
            var function = instruction.Operand is MethodReference callee && Names.IsNumbered(callee.Name)
                ? world.Find(callee)
                : ClosureClassOf(instruction, world)?.Methods.FirstOrDefault(m => m.Name == "Invoke");
            if (function != null && function != owner && (Names.IsNumbered(function.Name) || !IsWithin(owner, function)))
            {
                uses.Add((instruction, function));
            }
        }

        // Where a local function is both called and stored, the store says more.
        return
        [
            .. uses.GroupBy(u => u.Method, u => u.At)
                .Select(g => (At: g.FirstOrDefault(i => i.TakesAddressOfMethod()) ?? g.First(), Method: g.Key))
                .Select(u => new LambdaSite(u.At, u.Method, spelling, destinations)),
        ];
    }

    /// <summary>The F# closure that an instruction makes, or whose only object it loads.</summary>
    public static TypeDefinition? ClosureClassOf(Instruction instruction, World world) =>
        instruction is { OpCode.Code: Code.Newobj or Code.Ldsfld, Operand: MemberReference { DeclaringType: var type } }
        && type.Name.Contains('@', StringComparison.Ordinal)
        && Names.IsNumbered(type.Name)
            ? world.Find(type)
            : null;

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

    private static bool IsWithin(MethodDefinition owner, MethodDefinition function) =>
        owner.DeclaringType == function.DeclaringType;

    private string FindRole()
    {
        if (IsLocalFunction)
        {
            return method.Name[method.Name.IndexOf(">g__", StringComparison.Ordinal)..].Split('|')[0];
        }

        var signature = string.Join(',', method.SignatureTypes().Select(t => spelling.Of(t.GetElementType())));
        if (IsClass)
        {
            return $"{signature} {Names.Stem(method.DeclaringType.Name)}";
        }

        var taker = at.TakesAddressOfMethod() ? destinations.Value.TakerOf(at)?.Operand as MemberReference : null;
        return $"{signature} {(taker == null ? "" : spelling.NameOf(taker))}";
    }
}
