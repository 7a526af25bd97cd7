using CsCheck;

namespace Proteus.Tests.Formats;

internal static class Seeded
{
    /// <summary>Checks the same values in every run. CsCheck's own seed fixes only the first value of a sample.</summary>
    public static void Check<T>(this Gen<T> values, Action<T> property, int count = 500)
    {
        var seeds = new Random(1);
        for (var i = 0; i < count; i++)
        {
            values.Sample(property, seed: new PCG(1, (ulong)seeds.NextInt64()).ToString(), iter: 1, threads: 1);
        }
    }
}
