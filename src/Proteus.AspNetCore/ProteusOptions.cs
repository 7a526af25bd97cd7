using Proteus.Canaries;

namespace Proteus.AspNetCore;

/// <summary>What a request's environment holds besides its method, path, route values and claims.</summary>
public sealed class ProteusOptions
{
    internal (string Header, string Name)[] Headers { get; private set; } = [];

    /// <summary>Binds a name to a request header. Any caller can send any header, so opt in only where a proxy sets it or callers may choose.</summary>
    /// <typeparam name="T">Text, a number, a Boolean, an enum or a GUID. A header that does not read as one leaves the name unbound.</typeparam>
    /// <param name="header">The header.</param>
    /// <param name="name">The name.</param>
    /// <returns>These options.</returns>
    public ProteusOptions BindHeader<T>(string header, Name<T> name)
        where T : notnull
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(header);
        ArgumentNullException.ThrowIfNull(name);
        Headers = [.. Headers, (header, name.Text)];
        return this;
    }
}
