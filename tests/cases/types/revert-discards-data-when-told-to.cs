// The added field's value goes, and the rest stays.
// before: 1
// after: 2 noted
// revert: 3
// flags: --discard
class Diary
{
    int entries;
#if V1
    public string Write() => $"{++entries}";
#else
    string? note;

    public string Write() => $"{++entries} {note = "noted"}";
#endif
}

static partial class Case
{
    static readonly Diary diary = new();

    public static string Probe() => diary.Write();
}
