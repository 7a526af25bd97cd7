namespace Proteus.Tooling.Checks.Threads;

/// <summary>One read or write of a location.</summary>
/// <param name="Owner">The argument that refers to the field's object, with 0 for <c>this</c>; <see cref="Accesses.Other"/> for any other value.</param>
internal sealed record Access(Location Location, Spot Spot, bool Writes, bool IsAtomic, int Owner)
{
    /// <summary>Its method made the object, so it counts only once that method has forked.</summary>
    public bool IsMakers { get; init; }

    public string Verb => Writes ? "writes" : "reads";
}
