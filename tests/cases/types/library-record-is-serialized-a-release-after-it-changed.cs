// The library changes only in the second release, and the program first serializes its class in the third.
// before: 7
// after: 7
// after: {"Id":7,"Note":"none","Due":30}
using System.Text.Json;

static partial class Case
{
    static readonly Invoice Held = new() { Id = 7 };

#if V3
    public static string Probe() => JsonSerializer.Serialize(Held);
#else
    public static string Probe() => $"{Held.Id}";
#endif
}
