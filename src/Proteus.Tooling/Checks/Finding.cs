namespace Proteus.Tooling.Checks;

/// <summary>An instruction of a method.</summary>
internal readonly record struct Spot(MethodDefinition Method, int At)
{
    public Instruction Instruction => Method.Body.Instructions[At];

    public Place Place =>
        Names.PositionOf(Method, Method.HasBody ? Instruction.Offset : 0) is { } point
            ? new(Names.Of(Method), point.Document.Url, point.StartLine)
            : new(Names.Of(Method), null, null);
}

/// <summary>One fault that the check found.</summary>
/// <param name="Subject">What it concerns within its member, in words that an edit elsewhere leaves alone.</param>
internal sealed record Finding(Problem Problem, Spot Spot, string Subject, string Message)
{
    public IReadOnlyList<Trail> Trails { get; init; } = [];

    /// <summary>Names the same fault in another release, or in a baseline file. It holds no line number.</summary>
    public string Fingerprint => $"PRO{(int)Problem} {Names.Of(Spot.Method)} {Subject}";

    public Diagnostic Diagnostic =>
        new(Problem, Message, Spot.Place.Member, Spot.Place.File, Spot.Place.Line) { Trails = Trails, Fingerprint = Fingerprint };
}
