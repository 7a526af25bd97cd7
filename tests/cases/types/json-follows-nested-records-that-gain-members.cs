// Records with new constructor parameters are written and read.
// before: {"Id":1,"Home":{"City":"x"}}
// after: {"Id":1,"Home":{"City":"x","Zip":"9"},"Age":3}
using System.Text.Json;

#if V1
record Address(string City);

record User(int Id, Address Home);
#else
record Address(string City, string? Zip = null);

record User(int Id, Address Home, int Age = 0);
#endif

static partial class Case
{
    public static string Probe() => JsonSerializer.Serialize(JsonSerializer.Deserialize<User>("""{"Id":1,"Home":{"City":"x","Zip":"9"},"Age":3}"""));
}
