namespace Proteus.Tooling.Diff;

/// <summary>What its uses say of a supposed rename.</summary>
internal enum Evidence
{
    /// <summary>Every use of the old member is now the same use of the new one, or the name is only respelled.</summary>
    Proven,

    /// <summary>Some uses agree, and none speaks against it. It is taken, and the user is told.</summary>
    Likely,

    /// <summary>The new field does the old one's job, but may not mean the same by its value.</summary>
    Doubtful,

    /// <summary>One member was removed, and another added.</summary>
    Against,
}

/// <summary>A pair that the evidence does not prove.</summary>
internal sealed record Guess(IMemberDefinition Old, IMemberDefinition New);
