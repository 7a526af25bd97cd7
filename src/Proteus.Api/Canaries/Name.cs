namespace Proteus.Canaries;

/// <summary>A name that environments may bind, with the one type that it has in this process.</summary>
/// <typeparam name="T">The type of its values.</typeparam>
public sealed class Name<T>
    where T : notnull
{
    /// <summary>Declares the name. Declaring it again with the same type gives the same name.</summary>
    /// <param name="text">Letters, digits, <c>_</c>, <c>.</c> and <c>-</c>, beginning with a letter or <c>_</c>, as rules spell it.</param>
    /// <exception cref="ArgumentException">It is misspelt, or has been declared with another type.</exception>
    public Name(string text)
    {
        NameTypes.Declare(text, typeof(T));
        Text = text;
    }

    /// <summary>The name as rules spell it.</summary>
    public string Text { get; }

    /// <inheritdoc/>
    public override string ToString() => Text;
}
