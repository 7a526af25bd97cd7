using System.Collections.Concurrent;

namespace Proteus.Canaries;

/// <summary>The type of every name that the program has declared.</summary>
internal static class NameTypes
{
    private static readonly ConcurrentDictionary<string, Type> Types = new();

    public static KeyValuePair<string, Type>[] All => Types.ToArray();

    public static Type? Of(string name) => Types.TryGetValue(name, out var type) ? type : null;

    public static bool IsName(string text) =>
        text is [var first, ..]
        && (char.IsLetter(first) || first == '_')
        && text.All(c => char.IsLetterOrDigit(c) || c is '_' or '.' or '-');

    public static void Declare(string text, Type type)
    {
        ArgumentNullException.ThrowIfNull(text);
        var known = Of(text)
            ?? (
                IsName(text)
                    ? Types.GetOrAdd(text, type)
                    : throw new ArgumentException($"'{text}' is not a name that a rule could spell.", nameof(text))
            );

        // By its spelling, since an update may have given the same type a new runtime type.
        if (known != type && known.ToString() != type.ToString())
        {
            throw new ArgumentException($"The name '{text}' has the type {known}, and cannot also have {type}.", nameof(text));
        }
    }
}
