// A proxy would go on with the old class as its base.
// before: 1
// refused: 2
// says: PRO2014
// says: derives from
using System.Reflection;
using System.Reflection.Emit;

public class Entity
#if !V1
    : IDisposable
#endif
{
    public int Uses;
    public void Dispose() { }
}

static partial class Case
{
    static readonly List<object> all = [];

    static partial void Setup()
    {
        var module = AssemblyBuilder.DefineDynamicAssembly(new("proxies"), AssemblyBuilderAccess.Run).DefineDynamicModule("proxies");
        all.Add(Activator.CreateInstance(module.DefineType("EntityProxy", TypeAttributes.Public, typeof(Entity)).CreateType())!);
    }

    public static string Probe() => $"{++((Entity)all[0]).Uses}";
}
