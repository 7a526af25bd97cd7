namespace Proteus.Runtime.Channel;

/// <summary>A well-formed message holds something that its reader is too old for, and must not ignore.</summary>
/// <param name="subject">The name of the message, or of the record and its field.</param>
internal sealed class NotUnderstoodException(string subject) : Exception($"{subject} is of a later version of Proteus")
{
    public string Subject { get; } = subject;
}
