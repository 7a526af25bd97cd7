namespace Proteus.Trials.Generated.Edits;

/// <summary>A kind of edit. <see cref="Try"/> makes one and names its subject, or changes nothing and returns null.</summary>
internal sealed record Edit(string Kind, Func<string?> Try);
