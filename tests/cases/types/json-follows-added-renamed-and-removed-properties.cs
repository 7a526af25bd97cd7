// The serializer has cached the old shape for both writing and reading.
// before: {"Id":1,"Nick":"al","Legacy":true} {"Id":2,"Nick":"old","Legacy":true}
// after: {"Id":1,"Alias":"al","Karma":3} {"Id":2,"Alias":"new","Karma":8}
using System.Text.Json;

class Member
{
    public int Id { get; set; }
#if V1
    public string? Nick { get; set; }
    public bool Legacy { get; set; } = true;
    public void Call(string name) => Nick = name;
#else
    public string? Alias { get; set; }
    public int Karma { get; set; } = 3;
    public void Call(string name) => Alias = name;
#endif
}

static partial class Case
{
    static readonly Member member = new() { Id = 1 };

    static partial void Setup() => member.Call("al");

    public static string Probe()
    {
        var read = JsonSerializer.Deserialize<Member>("""{"Id":2,"Nick":"old","Alias":"new","Karma":8}""");
        return $"{JsonSerializer.Serialize(member)} {JsonSerializer.Serialize(read)}";
    }
}
