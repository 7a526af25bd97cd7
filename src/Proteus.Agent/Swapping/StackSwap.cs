using Proteus.Runtime.Clr;

namespace Proteus.Agent.Swapping;

/// <summary>
/// Plans the swap of the references on stacks. The profiler API names no roots, so any word that points into an old
/// object may be one. The runtime's rules say what becomes of it, and one that they do not let pass is reported.
/// </summary>
internal sealed unsafe class StackSwap : IStackReader
{
    private readonly SurveyData* data;
    private readonly OldObjects objects;
    private readonly Writes writes;
    private readonly Dictionary<WordKind, WordFate> fates = [];

    public StackSwap(SurveyData* data, OldObjects objects, Writes writes)
    {
        this.data = data;
        this.objects = objects;
        this.writes = writes;
        foreach (var rule in data->Swap->WordRules.Span)
        {
            fates[rule.Kind] = rule.Fate;
        }
    }

    public bool IsBlocked => data->Swap->Words.Count > 0;

    public void ReadOwn(nint* word, ref NativeFrame frame) => Read(word, ref frame, isHidden: false);

    public void ReadHidden(nint* word, ref NativeFrame frame) => Read(word, ref frame, isHidden: true);

    private void Read(nint* word, ref NativeFrame frame, bool isHidden)
    {
        var address = *word;
        if (objects.Containing(address) is not { } old)
        {
            return;
        }

        // Of the objects whose class stays, only an array that was copied along with its collection matters.
        var pair = old.Pair == OldObjects.Stray ? default : objects.Pairs[old.Pair];
        if (pair.Draft == 0 && !objects.IsOld(old.Start))
        {
            return;
        }

        var offset = address - old.Start;
        var kind = WordKind.Of(frame.Function, ClassFilter.ClassOf(old.Start), offset, isHidden);
        var fate = fates.GetValueOrDefault(kind, WordFate.Blocks);

        // An object with no new form stays on the heap too, and code that knows nothing of its class cannot tell.
        var staysAnyway = pair.Traits.HasFlag(PairTraits.Stays) && pair.Draft == 0 && fate != WordFate.Blocks;
        if (fate == WordFate.IsLeftover || staysAnyway)
        {
            return;
        }

        var hasPlace = !pair.Traits.HasFlag(PairTraits.Stays) && (offset == 0 || pair.New == 0 || offset < pair.SharedBytes);
        var isWaitedFor = fate == WordFate.SwapsUnlessLocked && ObjectHeader.MayBeLocked(Objects.HeaderOf(old.Start));
        if (fate == WordFate.Blocks || !hasPlace || isWaitedFor)
        {
            frame.HoldsOld = true;
            data->Swap->Words.Add(new StackWord(data->Frames.Count, kind));
            return;
        }

        writes.ToWord(word, address, objects.Successor(old.Start) + offset);
    }
}
