// The cloning method is unchanged; the copy starts with the added value and then goes its own way.
// before: 1
// after: 6 5 1
class Draft
{
    public int Page = 1;
#if !V1
    public int Revision;
#endif
    public Draft Copy() => (Draft)MemberwiseClone();
}

static partial class Case
{
    static readonly Draft draft = new();
#if V1
    public static string Probe() => $"{draft.Copy().Page}";
#else
    public static string Probe()
    {
        draft.Revision = 5;
        var copy = draft.Copy();
        copy.Revision++;
        return $"{copy.Revision} {draft.Revision} {copy.Page}";
    }
#endif
}
