using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Proteus.Tooling.Shipping;

/// <summary>Signs and verifies with RSA and ECDSA keys in PEM form.</summary>
internal static class Signatures
{
    private const string Rsa = "RSA-PKCS1-SHA256";
    private const string Ecdsa = "ECDSA-SHA256";
    private const int LeastRsaBits = 2048;

    public static string Fingerprint(byte[] publicKey) => $"sha256:{PackedRelease.HashOf(publicKey)}";

    /// <summary>Reads the key at once, so that a bad one is reported before any work.</summary>
    public static Func<byte[], PatchSignature> Signer(string keyFile)
    {
        var pem = ReadPem(keyFile);
        var block = Blocks(pem).FirstOrDefault(b => b.Label.EndsWith("PRIVATE KEY", StringComparison.Ordinal));
        if (block.Label is null or "ENCRYPTED PRIVATE KEY")
        {
            throw new ProteusException(Problem.BadKey, $"{keyFile} holds {(block.Label == null ? "no private key" : "an encrypted key")}.");
        }

        return Import(block.Text, keyFile) switch
        {
            RSA key => data =>
                new(Rsa, key.ExportSubjectPublicKeyInfo(), key.SignData(data, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)),
            var key => data =>
                new(
                    Ecdsa,
                    key.ExportSubjectPublicKeyInfo(),
                    ((ECDsa)key).SignData(data, HashAlgorithmName.SHA256, DSASignatureFormat.Rfc3279DerSequence)
                ),
        };
    }

    public static bool Verifies(PatchSignature signature, byte[] data)
    {
        try
        {
            using AsymmetricAlgorithm key = signature.Algorithm == Rsa ? RSA.Create() : ECDsa.Create();
            key.ImportSubjectPublicKeyInfo(signature.PublicKey, out _);
            return key is RSA rsa
                ? rsa.VerifyData(data, signature.Value, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)
                : signature.Algorithm == Ecdsa
                    && ((ECDsa)key).VerifyData(data, signature.Value, HashAlgorithmName.SHA256, DSASignatureFormat.Rfc3279DerSequence);
        }
        catch (Exception e) when (e is CryptographicException or NotSupportedException)
        {
            return false;
        }
    }

    /// <summary>The fingerprints of the public keys and certificates in PEM text.</summary>
    public static List<string> KeysIn(string pem, string source)
    {
        byte[] PublicKey((string Label, string Text) block)
        {
            if (block.Label != "CERTIFICATE")
            {
                using var key = Import(block.Text, source);
                return key.ExportSubjectPublicKeyInfo();
            }

            try
            {
                using var certificate = X509Certificate2.CreateFromPem(block.Text);
                return certificate.PublicKey.ExportSubjectPublicKeyInfo();
            }
            catch (CryptographicException e)
            {
                throw new ProteusException(Problem.BadKey, $"{source} holds a certificate that cannot be read: {e.Message}");
            }
        }

        var keys = Blocks(pem)
            .Where(b => b.Label is "PUBLIC KEY" or "RSA PUBLIC KEY" or "CERTIFICATE")
            .Select(b => Fingerprint(PublicKey(b)))
            .ToList();
        return keys.Count > 0 ? keys : throw new ProteusException(Problem.BadKey, $"{source} holds no public key or certificate.");
    }

    public static string ReadPem(string file)
    {
        try
        {
            // It may be a pipe from a secret store, whose length is not known.
            using var reader = new StreamReader(file);
            var text = new char[Limits.KeyBytes + 1];
            var length = reader.ReadBlock(text);
            return length <= Limits.KeyBytes ? new string(text, 0, length) : throw new IOException("It is too large to be a key.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ProteusException(Problem.BadKey, $"{file} cannot be read: {e.Message}");
        }
    }

    private static IEnumerable<(string Label, string Text)> Blocks(string pem)
    {
        for (; PemEncoding.TryFind(pem, out var found); pem = pem[found.Location.End..])
        {
            yield return (pem[found.Label], pem[found.Location]);
        }
    }

    private static AsymmetricAlgorithm Import(string pem, string source)
    {
        foreach (var create in new Func<AsymmetricAlgorithm>[] { RSA.Create, ECDsa.Create })
        {
            var key = create();
            try
            {
                key.ImportFromPem(pem);
                return key is RSA { KeySize: < LeastRsaBits }
                    ? throw new ProteusException(Problem.BadKey, $"{source} holds an RSA key of fewer than {LeastRsaBits} bits.")
                    : key;
            }
            catch (Exception e) when (e is CryptographicException or ArgumentException or NotSupportedException)
            {
                key.Dispose();
            }
        }

        throw new ProteusException(Problem.BadKey, $"{source} holds a key that is neither RSA nor ECDSA.");
    }
}
