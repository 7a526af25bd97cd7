// Serializes through source-generated metadata, so it needs a real build.
using System.Text.Json;
using System.Text.Json.Serialization;

Shop.Open();
Console.WriteLine("started");
while (Console.ReadLine() != null)
{
    Console.WriteLine(Shop.Show());
}

static class Shop
{
    public static readonly List<Receipt> Stored = [];

    public static void Open() => Stored.Add(new Receipt { Id = 4, Lines = [new Line("tea")] });

    public static string Show()
    {
        var read = JsonSerializer.Deserialize("""{"Id":5,"Number":6,"Note":"read","Legacy":true}""", Context.Default.Receipt)!;
        return $"{JsonSerializer.Serialize(Stored, Context.Default.ListReceipt)} {JsonSerializer.Serialize(read, Context.Default.Receipt)}";
    }
}

class Receipt
{
#if V1
    public int Id { get; set; }
    public bool Legacy { get; set; }
#else
    [JsonPropertyName("Number")] public int Id { get; set; }
    public string Note { get; set; } = "none";
#endif
    public List<Line> Lines { get; set; } = [];
}

#if V1
record Line(string Item);
#else
record Line(string Item, int Count = 1);
#endif

[JsonSerializable(typeof(List<Receipt>))]
partial class Context : JsonSerializerContext;
