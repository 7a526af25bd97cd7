using System.Diagnostics.CodeAnalysis;

namespace Proteus.Canaries;

/// <summary>
/// An immutable set of typed bindings that says who is calling. The current one flows across awaits and into
/// forked work, and a canary's rule and lookups read it.
/// </summary>
public sealed class CallEnvironment
{
    private static readonly AsyncLocal<object?> Entered = new();

    // Sorted by name, so that the order of binding leaves no trace.
    private readonly KeyValuePair<string, object>[] bindings;

    private CallEnvironment(KeyValuePair<string, object>[] bindings) => this.bindings = bindings;

    /// <summary>The environment that binds nothing.</summary>
    public static CallEnvironment Empty { get; } = new([]);

    /// <summary>The environment of the running code. It is a value, which can be kept and entered again later.</summary>
    public static CallEnvironment Current => Entered.Value switch { CallEnvironment own => own, ISource source => source.Read(), _ => Empty };

    /// <summary>The names that it binds, in ordinal order.</summary>
    public IEnumerable<string> Names => bindings.Select(b => b.Key);

    /// <summary>An environment or an <see cref="ISource"/>.</summary>
    internal static object? Ambient
    {
        get => Entered.Value;
        set => Entered.Value = value;
    }

    /// <summary>This environment with one more binding, which overrides any for the same name.</summary>
    /// <typeparam name="T">The name's type.</typeparam>
    /// <param name="name">The name.</param>
    /// <param name="value">Its value.</param>
    /// <returns>The extended environment.</returns>
    public CallEnvironment With<T>(Name<T> name, T value)
        where T : notnull
    {
        ArgumentNullException.ThrowIfNull(name);
        return Bind(name.Text, value ?? throw new ArgumentNullException(nameof(value)));
    }

    /// <summary>This environment extended by another, whose bindings override its own.</summary>
    /// <param name="other">The bindings to add.</param>
    /// <returns>The extended environment.</returns>
    public CallEnvironment With(CallEnvironment other)
    {
        ArgumentNullException.ThrowIfNull(other);
        return other.bindings.Aggregate(this, (so, binding) => so.Bind(binding.Key, binding.Value));
    }

    /// <summary>Reads a name, if it is bound.</summary>
    /// <typeparam name="T">The name's type.</typeparam>
    /// <param name="name">The name.</param>
    /// <param name="value">Its value.</param>
    /// <returns>Whether it is bound.</returns>
    public bool TryGet<T>(Name<T> name, [MaybeNullWhen(false)] out T value)
        where T : notnull
    {
        ArgumentNullException.ThrowIfNull(name);
        var found = Find(name.Text);
        value = found is T typed ? typed : default;
        return found is T;
    }

    /// <summary>Makes exactly this the current environment. To add to the current one, enter <c>Current.With(...)</c>.</summary>
    /// <returns>The scope to dispose, with <c>using</c>, to get the earlier one back.</returns>
    public EnvironmentScope Enter()
    {
        var scope = new EnvironmentScope(Entered.Value);
        Entered.Value = this;
        return scope;
    }

    /// <summary>The bindings, as <c>a=1, b=2</c>.</summary>
    /// <returns>The text.</returns>
    public override string ToString() => string.Join(", ", bindings.Select(b => FormattableString.Invariant($"{b.Key}={b.Value}")));

    /// <summary>As <c>Current.Find</c>, without making the rest of a request's environment.</summary>
    internal static object? FindCurrent(string name) => Entered.Value is ISource source ? source.Find(name) : Current.Find(name);

    internal object? Find(string name) => IndexOf(name) is >= 0 and var at ? bindings[at].Value : null;

    internal CallEnvironment Bind(string name, object value) =>
        IndexOf(name) is var at && at >= 0
            ? new([.. bindings.AsSpan(0, at), new(name, value), .. bindings.AsSpan(at + 1)])
            : new([.. bindings.AsSpan(0, ~at), new(name, value), .. bindings.AsSpan(~at)]);

    /// <returns>Its place, or the complement of the place that it would have.</returns>
    private int IndexOf(string name)
    {
        for (var at = 0; at < bindings.Length; at++)
        {
            if (string.CompareOrdinal(bindings[at].Key, name) is >= 0 and var order)
            {
                return order == 0 ? at : ~at;
            }
        }

        return ~bindings.Length;
    }

    /// <summary>Stands for an environment that is worked out only when it is read, such as a request's.</summary>
    internal interface ISource
    {
        CallEnvironment Read();

        object? Find(string name);
    }
}
