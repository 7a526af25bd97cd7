using Newtonsoft.Json;
using Newtonsoft.Json.Converters;
using Newtonsoft.Json.Linq;
using Newtonsoft.Json.Serialization;

/// <summary>Holds serializers with their cached contracts, and a parsed document.</summary>
sealed class Subject
{
    static readonly string[] Scalars =
    [
        "null",
        "true",
        "false",
        "0",
        "-7",
        "3.25",
        "1e3",
        "0x1F",
        "12345678901234567890123",
        "NaN",
        "undefined",
        "\"text\"",
        "'single'",
        "\"\"",
        "\"\\u00e9\\n<>\"",
        "\"2020-02-03T04:05:06Z\"",
        "\"2020-02-03T04:05:06.789+02:00\"",
        "\"/Date(1000)/\"",
        "new Date(1000)",
        "/* note */ 1",
        "tru",
        // Zeros lose their sign or scale in 13.0.2 alone, and 13.0.4 rejects a constructor with no name.
        "0.0",
        "-0.0",
        "0.000",
        "new (1)",
    ];

    static readonly string[] Paths =
    [
        "$..id",
        "$.items[*].name",
        "$.items[?(@.price > 2)].id",
        "$.items[-1:]",
        "$.items[0,2].tags",
        "$['owner']['name']",
        "$..tags[0]",
        "$.items[?(@.name =~ /^b/ || @.id == 1)]",
        "$.missing.path",
        "$.items[",
        "$..*",
    ];

    readonly JsonSerializer[] serializers =
    [
        JsonSerializer.CreateDefault(),
        JsonSerializer.Create(
            new JsonSerializerSettings
            {
                ContractResolver = new DefaultContractResolver { NamingStrategy = new SnakeCaseNamingStrategy() },
                Converters = { new StringEnumConverter(), new VersionConverter() },
                FloatParseHandling = FloatParseHandling.Decimal,
                NullValueHandling = NullValueHandling.Ignore,
            }
        ),
        JsonSerializer.Create(
            new JsonSerializerSettings
            {
                ContractResolver = new CamelCasePropertyNamesContractResolver(),
                Converters = { new UnixDateTimeConverter() },
                DefaultValueHandling = DefaultValueHandling.Ignore,
                StringEscapeHandling = StringEscapeHandling.EscapeHtml,
                Formatting = Formatting.Indented,
            }
        ),
    ];

    readonly JObject document = JObject.Parse(
        """
        { "owner": { "id": 9, "name": "Ada" },
          "items": [ { "id": 1, "name": "awl", "price": 1.5, "tags": ["x"] }, { "id": 2, "name": "bolt", "price": 2.5, "tags": [] },
                     { "id": 3, "name": "cog", "price": 7, "tags": ["y", "z"] } ] }
        """
    );

    public void Answer(Probe probe)
    {
        var serializer = probe.Pick(serializers);
        probe.Pick(Untyped, Untyped, Typed, Query, Write)(probe, serializer);
    }

    static void Untyped(Probe probe, JsonSerializer serializer)
    {
        var json = probe.Input = Value(probe, depth: 2);
        probe.Ask(() => Serialize(serializer, Deserialize<JToken>(serializer, json)));
        probe.Ask(() => Serialize(serializer, Deserialize<object>(serializer, json)));
        probe.Ask(() => JToken.Parse(json).ToString(Formatting.None));
        probe.Ask(() =>
            JToken.ReadFromAsync(new JsonTextReader(new StringReader(json))).GetAwaiter().GetResult().ToString(Formatting.None)
        );
        probe.Ask(() => JsonConvert.DeserializeXNode($"{{\"root\":{json}}}", "xml"));
    }

    static void Typed(Probe probe, JsonSerializer serializer)
    {
        var order = new Order(
            probe.Below(100),
            probe.Pick("Ada", "<b>", null),
            probe.Pick(0m, 0.0m, 0.00m, 9.95m),
            probe.Pick(0.0, -0.0, 2.5)
        )
        {
            Day = (DayOfWeek)probe.Below(7),
            Placed = new DateTime(probe.Pick(1969, 2001, 2024), 2, 3, 4, 5, 6, DateTimeKind.Utc),
            Lines = { ["bolt"] = [probe.Below(9), probe.Below(9)] },
        };
        var time = probe.Pick("\"04:05:06\"", "\"04:05\"", "\"4:05 PM\"");
        probe.Input = $"{order}, {time}";
        probe.Ask(() => Serialize(serializer, Deserialize<Order>(serializer, Serialize(serializer, order))));
        probe.Ask(() =>
            string.Join(
                ',',
                JObject.FromObject(order, serializer).Properties().Select(property => $"{property.Value.Type} {property.Value}")
            )
        );
        probe.Ask(() => Serialize(serializer, JObject.FromObject(order, serializer).ToObject<Order>(serializer)));

        // A default resolver keeps the contract it first made for a type, and 13.0.2 makes new ones for these two.
        var unused = new JsonSerializer { ContractResolver = new DefaultContractResolver() };
        probe.Ask(() => Serialize(unused, new DateOnly(2020, 2, 3)));
        probe.Ask(() => Deserialize<TimeOnly>(unused, time));
    }

    void Query(Probe probe, JsonSerializer serializer)
    {
        var (path, extra) = (probe.Pick(Paths), Value(probe, depth: 1));
        probe.Input = $"{path}, merged with {extra}";
        probe.Ask(() => Serialize(serializer, document.SelectTokens(path).Select(token => new { token.Path, token })));
        var copy = (JObject)document.DeepClone();
        probe.Say(JToken.DeepEquals(copy, document));
        copy.Merge(
            JObject.Parse($"{{\"items\":[{extra}],\"owner\":{extra}}}"),
            new JsonMergeSettings { MergeArrayHandling = (MergeArrayHandling)probe.Below(4) }
        );
        probe.Say(Serialize(serializer, copy));
    }

    static void Write(Probe probe, JsonSerializer serializer)
    {
        var (comment, value) = (probe.Pick("plain", "a */ b", "two\nlines */"), probe.Pick("text", null));
        probe.Input = $"the comment {comment} and the string {value}";
        var text = new StringWriter();
        var tokens = new JTokenWriter();
        foreach (var writer in new JsonWriter[] { new JsonTextWriter(text), tokens })
        {
            writer.WriteStartArray();
            writer.WriteComment(comment);
            writer.WriteValue(value);
            serializer.Serialize(writer, new Version(1, 2));
            writer.WriteEndArray();
        }

        probe.Say(text, string.Join(',', tokens.Token.Select(token => token.Type)));
    }

    static string Value(Probe probe, int depth) =>
        probe.Below(depth == 0 ? 1 : 3) switch
        {
            0 => probe.Pick(Scalars),
            1 => $"[{probe.Repeat(3, ",", () => Value(probe, depth - 1))}]",
            _ => $"{{{probe.Repeat(3, ",", () => $"{probe.Pick("\"a\"", "b", "\"LongName\"", "\"@id\"")}:{Value(probe, depth - 1)}")}}}",
        };

    static string Serialize(JsonSerializer serializer, object value)
    {
        var text = new StringWriter();
        serializer.Serialize(text, value);
        return text.ToString();
    }

    static T Deserialize<T>(JsonSerializer serializer, string json) =>
        serializer.Deserialize<T>(new JsonTextReader(new StringReader(json)));
}

sealed record Order(int Id, string CustomerName, decimal Price, double Weight)
{
    public DayOfWeek Day { get; init; }

    public DateTime Placed { get; init; }

    [JsonProperty("order_lines")]
    public Dictionary<string, int[]> Lines { get; } = [];
}
