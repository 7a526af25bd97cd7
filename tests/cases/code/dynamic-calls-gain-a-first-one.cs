// The compiler numbers the call sites of dynamic code. A warmed method gains one before the others.
// before: pen 3
// after: blue pen 3
using System.Dynamic;

static partial class Case
{
    static readonly ExpandoObject item = new();

    static partial void Setup()
    {
        IDictionary<string, object?> values = item;
        values["Name"] = "pen";
        values["Count"] = 3;
        values["Colour"] = "blue";
    }

    public static string Probe()
    {
        dynamic row = item;
        var parts = new List<object>();
#if !V1
        parts.Add((object)row.Colour);
#endif
        parts.Add((object)row.Name);
        parts.Add((object)row.Count);
        return string.Join(' ', parts);
    }
}
