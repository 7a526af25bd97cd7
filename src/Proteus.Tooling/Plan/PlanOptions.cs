namespace Proteus.Tooling.Plan;

/// <param name="Old">A type of the old release.</param>
/// <param name="New">A type of the new release, in terms of the method's type parameters.</param>
/// <param name="NoRawValues">Its author vouches that pointers to the type lead only to values that the update finds.</param>
internal sealed record TypeTransformer(
    MethodDefinition Method,
    TypeDefinition Old,
    TypeReference New,
    IReadOnlySet<FieldDefinition> Reads,
    IReadOnlySet<FieldDefinition> Writes,
    bool NoRawValues
);

/// <summary>The user's transformers, bound to both releases.</summary>
/// <param name="UsedByState">The new release's fields that the state transformers read or write, themselves or in what they call.</param>
internal sealed record TransformerSet(
    IReadOnlyList<TypeTransformer> ForTypes,
    IReadOnlyList<MethodDefinition> ForState,
    IReadOnlySet<FieldDefinition> StaticsWritten,
    IReadOnlySet<FieldDefinition> UsedByState
)
{
    public const string AssemblyName = "Proteus.Transformers";

    public static TransformerSet None { get; } = new([], [], new HashSet<FieldDefinition>(), new HashSet<FieldDefinition>());

    public TypeTransformer? For(TypeDefinition? old) => ForTypes.FirstOrDefault(t => t.Old == old);
}

/// <param name="IsRevert">Dropping a field's data needs consent, and a number may narrow if its value fits.</param>
/// <param name="Discard">That consent.</param>
/// <param name="VerifyState">Try the transformers on every live object before the commit.</param>
/// <param name="IsPrepared">The process has had the agent from its start, and is spared a heap scan where that is sound.</param>
/// <param name="IsCanary">Old code goes on running, and may meet what new code has made.</param>
internal sealed record PlanOptions(bool IsRevert = false, bool Discard = false, bool VerifyState = false, bool IsPrepared = false, bool IsCanary = false)
{
    /// <summary>The user lets an added field go without the value that an earlier call would have given it.</summary>
    public bool AcceptsUnsetFields { get; init; }
}
