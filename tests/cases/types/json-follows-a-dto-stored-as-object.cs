// A type that the serializer meets only at run time shows its added property.
// before: [{"Id":1}]
// after: [{"Id":1,"Tag":"t"}]
using System.Text.Json;
class Item
{
    public int Id { get; set; } = 1;
#if !V1
    public string Tag { get; set; } = "t";
#endif
}
static partial class Case
{
    static readonly List<object> bag = [new Item()];
    public static string Probe() => JsonSerializer.Serialize(bag);
}
