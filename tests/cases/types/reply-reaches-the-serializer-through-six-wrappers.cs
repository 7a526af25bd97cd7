// before: {"Id":1}
// after: {"Id":1,"State":"open"}
using System.Text.Json;

class Ticket
{
    public int Id { get; set; } = 1;
#if !V1
    public string State { get; set; } = "open";
#endif
}

static partial class Case
{
    static readonly Ticket ticket = new();

    public static string Probe() => Ok(ticket);

    static string Ok(object body) => Respond(body);

    static string Respond(object body) => Negotiate(body);

    static string Negotiate(object body) => Format(body);

    static string Format(object body) => Encode(body);

    static string Encode(object body) => Json(body);

    static string Json(object body) => JsonSerializer.Serialize(body);
}
