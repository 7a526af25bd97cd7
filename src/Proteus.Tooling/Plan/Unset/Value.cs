namespace Proteus.Tooling.Plan.Unset;

/// <summary>What is known of a value while a field has not been set. The default knows nothing.</summary>
/// <param name="Number">Its value on every path here. Null is 0, and any object 1.</param>
/// <param name="IsUnset">On some path it is what the field holds, or the address of that.</param>
/// <param name="IsTest">It is the result of comparing that with a constant.</param>
/// <param name="IsOfCompanion">It is computed from a field that is only ever set along with that one.</param>
internal readonly record struct Value(long? Number = null, bool IsUnset = false, bool IsTest = false, bool IsOfCompanion = false)
{
    public static Value Companion { get; } = new(0, IsOfCompanion: true);

    public static Value From(IEnumerable<Value> operands) => new(IsOfCompanion: operands.Any(v => v.IsOfCompanion));

    public Value Join(Value other) =>
        new(Number == other.Number ? Number : null, IsUnset || other.IsUnset, IsTest || other.IsTest, IsOfCompanion && other.IsOfCompanion);

    public static Value? Join(Value? first, Value? second) =>
        first is { } a && second is { } b ? a.Join(b) : first ?? second;
}
