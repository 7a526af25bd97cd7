// The field that held a password now holds its hash.
// before: True
// refused: True
// says: PRO2006
using System.Security.Cryptography;
using System.Text;

class User
{
#if V1
    readonly string password;

    public User(string secret) => password = secret;

    public bool Check(string attempt) => password == attempt;

    public bool HasSecret => password != null;
#else
    readonly string digest;

    public User(string secret) => digest = Hash(secret);

    public bool Check(string attempt) => digest == Hash(attempt);

    public bool HasSecret => digest != null;

    static string Hash(string text) => Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
#endif
}

static partial class Case
{
    static User user = null!;

    static partial void Setup() => user = new User(Environment.ProcessId > 0 ? "sesame" : "");

    public static string Probe() => $"{user.Check("sesame")}";
}
