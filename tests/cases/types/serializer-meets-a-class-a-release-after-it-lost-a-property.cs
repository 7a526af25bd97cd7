// Nothing serializes the account until the third release. By then it has lost one property and a setter.
// before: ann
// after: ann!
// after: {"Name":"ann","Level":1} 1
using System.Text.Json;

static partial class Case
{
    static readonly Account Held = new() { Name = "ann" };

#if V1
    public static string Probe() => Held.Name;
#elif V2
    public static string Probe() => $"{Held.Name}!";
#else
    public static string Probe() => $"{JsonSerializer.Serialize(Held)} {JsonSerializer.Deserialize<Account>("""{"Level":9}""")!.Level}";
#endif
}

class Account
{
    public string Name { get; set; } = "";
#if V1
    public string Password { get; set; } = "secret";

    public int Level { get; set; } = 1;
#else
    public int Level { get; } = 1;
#endif
}
