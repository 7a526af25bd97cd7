// The instantiation belongs to the collectible assembly, although its method does not.
// before: 1
// refused: 1
// says: PRO2015
using System.Reflection;
using System.Reflection.Emit;

public static class Price
{
#if V1
    public static int Of() => 1;
#else
    public static int Of() => 2;
#endif
}

public static class Shop<T>
{
    public static int Total() => Price.Of();
}

static partial class Case
{
    static readonly Func<int> call = Make();

    static Func<int> Make()
    {
        var module = AssemblyBuilder.DefineDynamicAssembly(new("made"), AssemblyBuilderAccess.RunAndCollect).DefineDynamicModule("made");
        var item = module.DefineType("Item", TypeAttributes.Public | TypeAttributes.Sealed, typeof(ValueType), 4).CreateType();
        return typeof(Shop<>).MakeGenericType(item).GetMethod("Total")!.CreateDelegate<Func<int>>();
    }

    static partial void Hot() => call();

    public static string Probe() => $"{call()}";
}
