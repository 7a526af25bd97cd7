namespace Proteus.Trials.Generated.Edits;

/// <summary>Keeps the edits of one pair from combining into a change with more than one reading.</summary>
internal sealed class Claims
{
    private readonly HashSet<object> edited = [];
    private readonly Dictionary<string, string> groups = [];

    /// <summary>Lets a member be edited once.</summary>
    public bool Take(object member) => edited.Add(member);

    // In a group of things that look alike, a removal beside an addition could be a rename, and two
    // renames could be swapped. So a group has only additions, only removals, or one rename or move.
    public bool Add(string group) => Agree(group, "add");

    public bool Remove(string group) => Agree(group, "remove");

    public bool Rename(string group) => groups.TryAdd(group, "rename");

    private bool Agree(string group, string kind) => groups.TryAdd(group, kind) || groups[group] == kind;
}
