namespace Proteus.Tooling.Diagnostics;

internal sealed record Diagnostic(Problem Problem, string Message, string? Member = null, string? File = null, int? Line = null)
{
    /// <summary>For a finding of the check: the calls that lead to each side of it.</summary>
    public IReadOnlyList<Trail> Trails { get; init; } = [];

    /// <summary>For a finding of the check: what names it in any release.</summary>
    public string? Fingerprint { get; init; }

    public string Code => $"PRO{(int)Problem}";

    public bool IsError => (int)Problem / 1000 != 4;

    public string Advice => Diagnostics.Advice.For(Problem);

    /// <summary>In the compiler's format.</summary>
    public override string ToString() =>
        $"{(File == null ? "" : $"{File}({Line}): ")}{(IsError ? "error" : "warning")} {Code}: {(Member == null ? "" : $"{Member}: ")}{Message}";

    /// <summary>Names the member, with its source position where there are symbols.</summary>
    public static Diagnostic At(Problem problem, IMemberDefinition member, string message, int ilOffset = 0)
    {
        var point = Names.PositionOf(member, ilOffset);
        return new Diagnostic(problem, message, Names.Of(member), point?.Document.Url, point?.StartLine);
    }
}

internal sealed record Place(string Member, string? File, int? Line);

/// <param name="Steps">The outermost call first.</param>
internal sealed record Trail(string Label, IReadOnlyList<Place> Steps);

/// <summary>Ends a command. The process is as it was.</summary>
internal sealed class ProteusException(params Diagnostic[] diagnostics) : Exception(diagnostics[0].Message)
{
    public ProteusException(Problem problem, string message)
        : this(new Diagnostic(problem, message)) { }

    public IReadOnlyList<Diagnostic> Diagnostics { get; } = diagnostics;
}

/// <summary>One difference between two releases, and what it does to the process.</summary>
/// <param name="Assembly">Where it lies, if it lies in one.</param>
internal sealed record Change(string Kind, string Member, string Effect, string? Assembly = null, string? Namespace = null)
{
    public static Change Of(string kind, IMemberDefinition member, string effect) =>
        new(kind, Names.Of(member), effect, member.AssemblyName(), Names.Outermost(member as TypeDefinition ?? member.DeclaringType).Namespace);
}
