namespace Proteus.Runtime.Channel;

/// <summary>
/// Marks a message, or a field at the end of a record, that the first release lacks. The tool leaves such a field out
/// for a runtime without the ability, and refuses to send it such a message. A field that did not arrive has its
/// parameter's default value, or else is zero, null or an empty array.
/// </summary>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Class)]
internal sealed class AddedAttribute(Ability ability = Ability.AddedFields) : Attribute
{
    public Ability Ability { get; } = ability;

    /// <summary>Ignoring a value of this field would give a wrong result, so a reader that lacks it is refused.</summary>
    public bool IsNeeded { get; set; }
}
