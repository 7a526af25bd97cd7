// One method is the same but for the field's name. The others show that minutes have become seconds.
// before: 00:02:00
// refused: 00:02:00
// says: PRO2006
// after: 00:02:00
// never: PRO4017
class Lease
{
#if V1
    int span;

    public bool IsSet => span > 0;

    public TimeSpan Length
    {
        get => TimeSpan.FromMinutes(span);
        set => span = (int)value.TotalMinutes;
    }
#else
    int length;

    public bool IsSet => length > 0;

    public TimeSpan Length
    {
        get => TimeSpan.FromSeconds(length);
        set => length = (int)value.TotalSeconds;
    }
#endif
}

static partial class Case
{
    static readonly Lease lease = new();

    static partial void Setup() => lease.Length = TimeSpan.FromMinutes(2);

    public static string Probe() => lease.IsSet ? $"{lease.Length}" : "none";
}
