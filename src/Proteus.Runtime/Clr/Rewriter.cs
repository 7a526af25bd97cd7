using System.Reflection;
using System.Runtime.CompilerServices;

namespace Proteus.Runtime.Clr;

/// <summary>Gives loaded methods new IL, wherever the JIT has compiled or inlined them.</summary>
internal static unsafe class Rewriter
{
    private const int BlockInliningWithCallbacks = 3;

    /// <summary>A null body stands for the method's original one.</summary>
    public static void Install(IReadOnlyCollection<(MethodBase Method, IlBody? Body)> bodies)
    {
        foreach (var (method, body) in bodies)
        {
            var bytes = body?.ToBytes() ?? [];
            var map = body?.Map() ?? [];
            fixed (byte* il = bytes)
            fixed (IlMapEntry* entries = map)
            {
                Agent.Exports.SetBody(Internals.ModuleId(method.Module), method.MetadataToken, il, bytes.Length, entries, map.Length);
            }
        }

        Recompile([.. bodies.Select(b => b.Method)]);
    }

    public static void Recompile(MethodBase[] methods)
    {
        if (methods.Length == 0)
        {
            return;
        }

        _ = Agent.Exports.TakeReJitError();
        fixed (nint* modules = Array.ConvertAll(methods, m => Internals.ModuleId(m.Module)))
        fixed (int* tokens = Array.ConvertAll(methods, m => m.MetadataToken))
        {
            Agent.Profiler(Slot.RequestReJitWithInliners, BlockInliningWithCallbacks, methods.Length, (nint)modules, (nint)tokens);
        }

        Agent.Check(Agent.Exports.TakeReJitError(), "a ReJIT request");
    }

    /// <summary>Compiles a method now, so that bad IL or a missing member shows before the program could meet it.</summary>
    public static void Compile(MethodBase method)
    {
        if (
            method.IsAbstract
            || method.Attributes.HasFlag(MethodAttributes.PinvokeImpl)
            || method.MethodImplementationFlags.HasFlag(MethodImplAttributes.Runtime)
        )
        {
            return;
        }

        if (!method.ContainsGenericParameters)
        {
            RuntimeHelpers.PrepareMethod(method.MethodHandle);
            return;
        }

        Type[] parameters =
        [
            .. method.DeclaringType?.GetGenericArguments() ?? [],
            .. method.IsGenericMethod ? method.GetGenericArguments() : [],
        ];
        if (Array.ConvertAll(parameters, SampleFor) is var samples && samples.All(s => s != null))
        {
            RuntimeHelpers.PrepareMethod(method.MethodHandle, Array.ConvertAll(samples, s => s!.TypeHandle));
        }
    }

    /// <summary>The newest version of a running function, after any pending ReJIT of it has happened. Null if the CLR will not say.</summary>
    public static nint? CurrentVersion(nint function)
    {
        try
        {
            RuntimeHelpers.PrepareMethod(RuntimeMethodHandle.FromIntPtr(function));
            return Agent.LatestReJitId(function);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException or InvalidOperationException or TypeLoadException)
        {
            return null;
        }
    }

    public static (nint Module, int Token) Identify(nint function)
    {
        nint type,
            module;
        int token;
        Agent.Profiler(Slot.GetFunctionInfo, function, (nint)(&type), (nint)(&module), (nint)(&token));
        return (module, token);
    }

    private static Type? SampleFor(Type parameter) =>
        parameter.GetGenericParameterConstraints().Any(c => c != typeof(ValueType)) ? null
        : parameter.GenericParameterAttributes.HasFlag(GenericParameterAttributes.NotNullableValueTypeConstraint) ? typeof(int)
        : typeof(object);
}
