// The new body leans on constraints of both the class and the method, static abstract members among them.
// before: 3
// after: 7 0 4
using System.Numerics;

class Folder<TNumber> where TNumber : unmanaged, INumber<TNumber>
{
    public string Fold<TList>(TList items) where TList : class, IList<TNumber>, new() =>
#if V1
        $"{items[0]}";
#else
        $"{items[0] + items[1] * TNumber.One} {new TList().Count} {Unsafe.SizeOf<TNumber>()}";
#endif
}

static partial class Case
{
    public static string Probe() => new Folder<int>().Fold(new List<int> { 3, 4 });
}
