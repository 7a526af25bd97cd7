// The framework has cached the old names by the time of the update.
// before: Low,High 2 False False
// after: Low,High,Urgent Urgent True True
#if V1
enum Priority { Low, High }
#else
enum Priority { Low, High, Urgent }
#endif

static partial class Case
{
    public static string Probe() =>
        $"{string.Join(",", Enum.GetValues<Priority>())} {(Priority)2} {Enum.IsDefined((Priority)2)} {Enum.TryParse<Priority>("Urgent", out _)}";
}
