namespace Proteus.Trials.Harness;

/// <summary>A trial could not be set up, or a process under trial stopped answering.</summary>
internal sealed class TrialException(string message) : Exception(message);
