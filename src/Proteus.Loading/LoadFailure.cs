namespace Proteus.Loading;

/// <summary>One reason why code was not loaded.</summary>
public sealed class LoadFailure
{
    internal LoadFailure(LoadFailureKind kind, string subject, string message) => (Kind, Subject, Message) = (kind, subject, message);

    /// <summary>Which check failed.</summary>
    public LoadFailureKind Kind { get; }

    /// <summary>The name of the assembly, type or member.</summary>
    public string Subject { get; }

    /// <summary>What is wrong with it.</summary>
    public string Message { get; }

    /// <inheritdoc/>
    public override string ToString() => $"{Kind}: {Subject}: {Message}";
}

/// <summary>The checks of a load.</summary>
public enum LoadFailureKind
{
    /// <summary>The bytes are not a whole, well-formed assembly.</summary>
    Malformed,

    /// <summary>The code needs an assembly, type or member that the program lacks, has in another form, or keeps to itself.</summary>
    Import,

    /// <summary>The code defines an assembly or a public type that the program already has, or not what the program expects of it.</summary>
    Export,

    /// <summary>The code uses what the mask hides or makes opaque, or a way round the mask.</summary>
    Mask,

    /// <summary>The code offers no value of the expected type, or more than one.</summary>
    ExpectedType,

    /// <summary>The code passed every check and was loaded, and then its constructor or initializer threw.</summary>
    Threw,
}
