namespace Proteus.Tooling.Releases;

/// <summary>
/// A ledger's bytes: its format, then its record. One that has no value in an added field keeps the first format, so
/// the first release's tool can still read it. That tool refuses the second format by its number.
/// </summary>
internal static class LedgerFormat
{
    public const byte First = 1;
    public const byte WithAddedFields = 2;

    public static byte[] Write(Ledger ledger)
    {
        var bytes = Wire.Encode(ledger);
        return [HasAddedFields(ledger, bytes.Length) ? WithAddedFields : First, .. bytes];
    }

    public static Ledger Read(byte[] bytes)
    {
        if (bytes.Length == 0)
        {
            return Ledger.Empty;
        }

        if (bytes[0] is not (First or WithAddedFields))
        {
            throw new ProteusException(
                Problem.NewerAgent,
                $"The process's ledger has format {bytes[0]}, and this version of Proteus reads up to {WithAddedFields}."
            );
        }

        try
        {
            return Wire.Decode<Ledger>(bytes[1..]);
        }
        catch (NotUnderstoodException e)
        {
            throw new ProteusException(Problem.NewerAgent, $"In the process's ledger, {e.Message}.");
        }
    }

    private static bool HasAddedFields(Ledger ledger, int length)
    {
        try
        {
            return Wire.Encode(ledger, abilities: []).Length != length;
        }
        catch (NotUnderstoodException)
        {
            return true;
        }
    }
}
