// Hand-emitted code has inlined the changed method, and must follow it through two updates.
// before: 11
// after: 12
// after: 13
using System.Reflection.Emit;

public static class Rates
{
#if V1
    public static int Add(int amount) => amount + 1;
#elif V2
    public static int Add(int amount) => amount + 2;
#else
    public static int Add(int amount) => amount + 3;
#endif
}

static partial class Case
{
    static Func<int, int> emitted = null!;

    static partial void Setup()
    {
        var method = new DynamicMethod("Emitted", typeof(int), [typeof(int)], typeof(Case).Module);
        var il = method.GetILGenerator();
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Call, typeof(Rates).GetMethod(nameof(Rates.Add))!);
        il.Emit(OpCodes.Ret);
        emitted = method.CreateDelegate<Func<int, int>>();
    }

    public static string Probe() => $"{emitted(10)}";
}
