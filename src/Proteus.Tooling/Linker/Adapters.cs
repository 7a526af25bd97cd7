namespace Proteus.Tooling.Linker;

/// <summary>Makes, on demand, the methods through which an added constructor or struct method can be used as the compiler assumed.</summary>
/// <param name="declare">Gives a made-up method its home and queues its body.</param>
internal sealed class Adapters(Action<MethodDefinition> declare)
{
    private readonly Dictionary<MethodDefinition, MethodDefinition> made = [];

    /// <summary>Stands in for <c>newobj</c>.</summary>
    public MethodDefinition Factory(MethodDefinition constructor) => Make(constructor, "<New>", (method, self) =>
        {
            var runtime = new RuntimeCalls(method.Module);
            var value = constructor.DeclaringType.IsValueType ? method.NewLocal(self) : null;
            method.ReturnType = self;
            if (value != null)
            {
                method.Emit(OpCodes.Ldloca, value);
            }
            else
            {
                method.Emit(OpCodes.Ldtoken, self);
                method.Emit(OpCodes.Call, runtime.TypeFromHandle);
                method.Emit(OpCodes.Call, runtime.Allocate);
                method.Emit(OpCodes.Castclass, self);
                method.Emit(OpCodes.Dup);
            }

            method.Parameters.ToList().ForEach(p => method.Emit(OpCodes.Ldarg, p));
            method.Emit(OpCodes.Call, constructor.On(self));
            if (value != null)
            {
                method.Emit(OpCodes.Ldloc, value);
            }
        });

    /// <summary>The target of a delegate over a boxed struct.</summary>
    public MethodDefinition Unboxing(MethodDefinition target) => Make(target, $"<Boxed>{target.Name}", (method, self) =>
        {
            method.Parameters.Insert(0, new ParameterDefinition(method.Module.TypeSystem.Object));
            method.Emit(OpCodes.Ldarg_0);
            method.Emit(OpCodes.Unbox, self);
            method.Parameters.Skip(1).ToList().ForEach(p => method.Emit(OpCodes.Ldarg, p));
            method.Emit(OpCodes.Call, target.On(self).Of(method.GenericParameters));
        });

    private MethodDefinition Make(MethodDefinition model, string name, Action<MethodDefinition, TypeReference> write)
    {
        if (!made.TryGetValue(model, out var method))
        {
            method = made[model] = Synthetic.Like(model, model.DeclaringType, name);
            (method.IsStatic, method.HasThis) = (true, false);
            write(method, model.DeclaringType.Self());
            method.Emit(OpCodes.Ret);
            declare(method);
        }

        return method;
    }
}
