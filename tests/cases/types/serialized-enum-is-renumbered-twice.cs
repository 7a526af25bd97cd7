// The serializer's own caches, and stored Type objects of every form, lie in the way of each update.
// before: {"Kind":"Tea"} 3
// after: {"Kind":"Tea"} 3
// after: {"Kind":"Tea"} 3
using System.Text.Json;
using System.Text.Json.Serialization;

#if V1
enum Kind { Tea, Jam }
#elif V2
enum Kind { Oil, Tea, Jam }
#else
enum Kind { Oil, Rye, Tea, Jam }
#endif

class Item
{
    public Kind Kind { get; set; }
}

static partial class Case
{
    static readonly JsonSerializerOptions Options = new() { Converters = { new JsonStringEnumConverter() } };
    static readonly List<Type> Forms = [typeof(List<string>).MakeByRefType(), typeof(KeyValuePair<int, int>).MakePointerType(), typeof(Kind).MakeByRefType()];
    static readonly Item Held = new() { Kind = Kind.Tea };

    public static string Probe()
    {
        Forms.Reverse();
        return $"{JsonSerializer.Serialize(JsonSerializer.Deserialize<Item>(JsonSerializer.Serialize(Held, Options), Options), Options)} {Forms.Count}";
    }
}
