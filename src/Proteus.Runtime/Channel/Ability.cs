namespace Proteus.Runtime.Channel;

/// <summary>
/// What a runtime can do beyond the first release's, which has none of these. A runtime has every ability that it was
/// compiled with, and tells them by name. So a released name never changes, and the order does not matter.
/// </summary>
internal enum Ability
{
    /// <summary>Reads the fields that are marked <see cref="AddedAttribute"/>, and skips those that it does not know.</summary>
    AddedFields,

    /// <summary>Answers <see cref="RequireHeap"/>.</summary>
    MeasuresHeap,

    /// <summary>Replaces objects in one pause, with those on stacks and in handles, and hands their finalizers over.</summary>
    SwapsAtomically,

    /// <summary>Recompiles or refuses the stubs of invokers, collectible code and running generated code that may have inlined a changed method.</summary>
    FindsOldMachineCode,
}
