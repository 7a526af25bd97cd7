using Proteus.Tests.Harness;
using Proteus.Tests.Packages;

namespace Proteus.Tests.Shipping;

/// <summary>A key pair as OpenSSL writes it.</summary>
internal sealed record Keys(string Private, string Public)
{
    public static async Task<Keys> MakeAsync(TempFolder scratch, string name, string algorithm = "EC")
    {
        var keys = new Keys(scratch.PathOf($"{name}.key"), scratch.PathOf($"{name}.pem"));
        string[] options = algorithm == "EC" ? ["-pkeyopt", "ec_paramgen_curve:P-256"] : [];
        (await Sdk.RunAsync("openssl", ["genpkey", "-algorithm", algorithm, .. options, "-out", keys.Private])).ExpectExit(0);
        (await Sdk.RunAsync("openssl", "pkey", "-in", keys.Private, "-pubout", "-out", keys.Public)).ExpectExit(0);
        return keys;
    }
}
