using Proteus.Tooling.Processes;

namespace Proteus.Tooling.Shipping;

/// <summary>Whose patches are accepted. The command and the process may each name keys, and a patch must satisfy both.</summary>
internal sealed class Trust
{
    public const string Variable = "PROTEUS_TRUST";

    private readonly List<(string Source, List<string> Keys)> demands = [];

    public Trust(IReadOnlyList<string> files, LinuxProcess? process = null)
    {
        if (files.Count > 0)
        {
            demands.Add(("--trust", [.. files.SelectMany(f => Signatures.KeysIn(Signatures.ReadPem(f), f))]));
        }

        if (process?.Environment.GetValueOrDefault(Variable) is { Length: > 0 } setting)
        {
            var source = $"the {Variable} of process {process.Id}";
            var pem = setting.Contains("-----BEGIN", StringComparison.Ordinal) ? setting : Signatures.ReadPem(process.Reach(setting));
            demands.Add((source, Signatures.KeysIn(pem, source)));
        }
    }

    /// <param name="signer">The fingerprint of the key that has signed it, if any has.</param>
    public void Check(string what, string? signer)
    {
        foreach (var (source, _) in demands.Where(d => signer == null || !d.Keys.Contains(signer)))
        {
            throw new ProteusException(
                Problem.Untrusted,
                signer == null
                    ? $"{what} is not signed, and {source} asks for a signature."
                    : $"{what} is signed by {signer}, a key that {source} does not name."
            );
        }
    }
}
