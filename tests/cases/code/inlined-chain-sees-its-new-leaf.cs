// Only the leaf changes, three calls below the optimized method that swallowed it.
// before: 23
// after: 43
static partial class Case
{
#if V1
    static int Leaf() => 10;
#else
    static int Leaf() => 20;
#endif
    static int Twig() => Leaf() + 1;
    static int Branch() => Twig() * 2;

    [MethodImpl(MethodImplOptions.NoInlining)]
    static int Trunk() => Branch() + 1;

    static partial void Hot() => Trunk();

    public static string Probe() => $"{Trunk()}";
}
