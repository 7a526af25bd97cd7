// Options made before the update meet a nested object whose added properties are renamed and ignored.
// before: [{"total":5}]
// after: [{"total":5,"ccy":"EUR"}]
using System.Text.Json;
using System.Text.Json.Serialization;

class Bill
{
    public int Total { get; set; } = 5;
#if !V1
    [JsonPropertyName("ccy")] public string Currency { get; set; } = "EUR";
    [JsonIgnore] public int Margin { get; set; }
#endif
}

static partial class Case
{
    static readonly JsonSerializerOptions options = new(JsonSerializerDefaults.Web);
    static readonly List<Bill> bills = [new()];

    public static string Probe() => JsonSerializer.Serialize(bills, options);
}
