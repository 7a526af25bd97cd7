// before: 1
// after: 2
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

static partial class Case
{
    static readonly Func<int> call = Make();

    static Func<int> Make()
    {
        var module = AssemblyBuilder.DefineDynamicAssembly(new("made"), AssemblyBuilderAccess.Run).DefineDynamicModule("made");
        var type = module.DefineType("Proxy", TypeAttributes.Public);
        var il = type.DefineMethod("Call", MethodAttributes.Public | MethodAttributes.Static, typeof(int), []).GetILGenerator();
        il.Emit(OpCodes.Call, typeof(Price).GetMethod("Of")!);
        il.Emit(OpCodes.Ret);
        return type.CreateType().GetMethod("Call")!.CreateDelegate<Func<int>>();
    }

    static partial void Hot() => call();

    public static string Probe() => $"{call()}";
}
