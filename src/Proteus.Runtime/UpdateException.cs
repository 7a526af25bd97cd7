namespace Proteus.Runtime;

internal enum FailureKind
{
    Internal,
    Busy,
    UnsupportedRuntime,
    PatchDoesNotLoad,
    RedirectFailed,
    DynamicCode,
    InitializerFailed,
    InitializerHung,
    TransformerFailed,
    StateDoesNotConvert,
    HostCannotFollow,
    PauseTooLong,
    Overtaken,
    NotAdmitted,
    NotUnderstood,
    NearLimit,
}

/// <summary>A reason to leave the process as it is, which the CLI turns into a diagnostic.</summary>
internal sealed class UpdateException(FailureKind kind, string message, Exception? inner = null) : Exception(message, inner)
{
    public FailureKind Kind { get; } = kind;

    /// <summary>The exception's own words, without the wrappers that reflection and type initializers add.</summary>
    public static string Describe(Exception e)
    {
        var cause = CauseOf(e);
        try
        {
            return cause is UpdateException ? cause.Message : $"{cause.GetType().Name}: {cause.Message}";
        }
        catch (Exception)
        {
            // Handlers call this. The message may be the program's own code, and memory may be what is lacking.
            return "an exception whose message cannot be read";
        }
    }

    public static Exception CauseOf(Exception e) =>
        e is System.Reflection.TargetInvocationException or TypeInitializationException && e.InnerException is { } cause
            ? CauseOf(cause)
            : e;
}
