using System.Diagnostics.CodeAnalysis;

namespace Proteus.Loading;

/// <summary>The value that a load gave, or the reasons why it gave none.</summary>
/// <typeparam name="T">The expected type.</typeparam>
public sealed class LoadResult<T>
    where T : class
{
    internal LoadResult(T? value, IReadOnlyList<LoadFailure> failures) => (Value, Failures) = (value, failures);

    /// <summary>Whether there is a value.</summary>
    [MemberNotNullWhen(true, nameof(Value))]
    public bool Succeeded => Value != null;

    /// <summary>The loaded object or delegate.</summary>
    public T? Value { get; }

    /// <summary>Empty if it succeeded.</summary>
    public IReadOnlyList<LoadFailure> Failures { get; }
}
