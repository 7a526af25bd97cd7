// The value was made by code that will not run again, and the output says so.
// before: a
// after: a
// says: PRO400
static partial class Case
{
#if V1
    static readonly Lazy<string> name = new(() => "a");
#else
    static readonly Lazy<string> name = new(() => "b");
#endif
    public static string Probe() => name.Value;
}
