// before: 1
// refused: 1
// says: PRO2015
using System.Reflection;
using System.Reflection.Emit;

public static class Shop<T>
{
#if V1
    public static int Total() => 1;
#else
    public static int Total() => 2;
#endif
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
