// A constant that others refer to by identity stays the object that it is, and its lost edit is named.
// before: True paid 2
// after: True paid 3
// says: Status.Paid
sealed class Status
{
    public static readonly Status Open = new("open");
#if V1
    public static readonly Status Paid = new("paid");
    public static readonly Status[] All = [Open, Paid];
#else
    public static readonly Status Paid = new("settled");
    public static readonly Status Void = new("void");
    public static readonly Status[] All = [Open, Paid, Void];
#endif
    Status(string label) => Label = label;
    public string Label { get; }
}
static partial class Case
{
    static Status? current;
    static partial void Setup() => current = Status.Paid;
    public static string Probe() => $"{current == Status.Paid} {Status.Paid.Label} {Status.All.Length}";
}
