namespace Proteus.Tooling.Checks.Memory;

/// <summary>What a method does with the pointers that it is given, by argument, counting <c>this</c> as 0.</summary>
internal sealed class Summary
{
    public HashSet<int> Returns { get; } = [];

    /// <summary>Left in a place that another argument leads to, or with none in a static or a place that is not known.</summary>
    public HashSet<(int Argument, int? Into, FieldDefinition? Field)> Keeps { get; } = [];

    public HashSet<int> Frees { get; } = [];

    /// <summary>Followed on some path, and not just compared, printed or kept as a number.</summary>
    public HashSet<int> Follows { get; } = [];

    /// <summary>Dereferenced in every call, with no test.</summary>
    public HashSet<int> Dereferences { get; } = [];

    /// <summary>Read in every call before anything is written there.</summary>
    public HashSet<int> ReadsFirst { get; } = [];

    /// <summary>How many bytes it uses: a constant, or a function of another argument.</summary>
    public HashSet<(int Argument, int? Length, long Scale, long Offset)> Needs { get; } = [];

    /// <summary>What it takes an untyped pointer to point to.</summary>
    public Dictionary<int, TypeReference> Assumes { get; } = [];

    /// <summary>The untyped fields that an argument is stored in.</summary>
    public HashSet<(int Argument, FieldDefinition Field)> Stores { get; } = [];

    /// <summary>Function pointers that it calls with the value of an untyped field.</summary>
    public HashSet<(int Argument, FieldDefinition Field)> Applies { get; } = [];

    public bool MayReturnNull { get; set; }

    /// <summary>The native memory that every call returns, new.</summary>
    public (Value Size, bool IsBlank)? Allocates { get; set; }
}
