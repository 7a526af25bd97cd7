using System.Reflection;
using System.Runtime.CompilerServices;

namespace Proteus.Runtime.Clr;

/// <summary>What Proteus knows of the CLR that no API promises. <see cref="Verify"/> tries each fact before any update.</summary>
internal static unsafe class Internals
{
    public const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private const int AuxiliaryDataWord = 4;

    private static FieldInfo? moduleData;
    private static bool verified;

    public static Func<object, object> ShallowCopy { get; } =
        Method(typeof(object), nameof(MemberwiseClone)).CreateDelegate<Func<object, object>>();

    public static nint ModuleId(Module module) => (nint)(moduleData ??= Field(module.GetType(), "m_pData")).GetValue(module)!;

    /// <summary>Whether the type's static constructor has run. An open generic type counts as initialized, since some instance may be.</summary>
    public static bool IsInitialized(Type type) =>
        type.ContainsGenericParameters || (**((int**)type.TypeHandle.Value + AuxiliaryDataWord) & 1) != 0;

    /// <summary>The byte at an offset from the start of an object, where its class pointer lies.</summary>
    public static ref byte At(object instance, nint offset) =>
        ref Unsafe.AddByteOffset(ref Unsafe.As<StrongBox<byte>>(instance).Value, offset - sizeof(nint));

    /// <summary>Gives an object that nobody has seen yet the identity hash code of the one that it replaces.</summary>
    public static void CopyHashCode(object from, object to)
    {
        var hash = RuntimeHelpers.GetHashCode(from);
        fixed (byte* data = &Unsafe.As<StrongBox<byte>>(to).Value)
        {
            Interlocked.Or(ref *(int*)(data - sizeof(nint) - sizeof(int)), ObjectHeader.HoldsHashCode | hash);
        }
    }

    public static bool IsFinalizerSuppressed(object instance)
    {
        fixed (byte* data = &Unsafe.As<StrongBox<byte>>(instance).Value)
        {
            return (*(int*)(data - sizeof(nint) - sizeof(int)) & ObjectHeader.FinalizerSuppressed) != 0;
        }
    }

    public static FieldInfo Field(Type type, string name)
    {
        for (var owner = type; owner != null; owner = owner.BaseType)
        {
            if (owner.GetField(name, Declared) is { } field)
            {
                return field;
            }
        }

        throw Unknown($"{type.Name}.{name}");
    }

    public static object? Get(object instance, string field) => Field(instance.GetType(), field).GetValue(instance);

    public static void Set(object instance, string field, object? value) => Field(instance.GetType(), field).SetValue(instance, value);

    public static MethodInfo Method(Type type, string name, params Type[] parameters) =>
        type.GetMethod(name, Declared | BindingFlags.Static, parameters) ?? throw Unknown($"{type.Name}.{name}");

    public static Type CoreType(string name) => typeof(object).Assembly.GetType(name) ?? throw Unknown(name);

    public static IEnumerable<FieldInfo> InstanceFields(Type type)
    {
        for (var owner = type; owner != null; owner = owner.BaseType)
        {
            foreach (var field in owner.GetFields(Declared))
            {
                yield return field;
            }
        }
    }

    public static UpdateException Unknown(string what) =>
        new(FailureKind.UnsupportedRuntime, $"this build of .NET differs from the ones that Proteus knows, in {what}");

    public static void Verify()
    {
        if (verified)
        {
            return;
        }

        nint module;
        int token;
        Agent.Profiler(Slot.GetClassIdInfo, typeof(Probe).TypeHandle.Value, (nint)(&module), (nint)(&token));
        Require(module == ModuleId(typeof(Probe).Module), "its module ids");

        var before = IsInitialized(typeof(Probe));
        RuntimeHelpers.RunClassConstructor(typeof(Probe).TypeHandle);
        Require(!before && IsInitialized(typeof(Probe)), "its class flags");

        object first = new(),
            second = new();
        CopyHashCode(first, second);
        Require(RuntimeHelpers.GetHashCode(first) == RuntimeHelpers.GetHashCode(second), "its object headers");

        var handle = new Microsoft.Win32.SafeHandles.SafeFileHandle();
        before = IsFinalizerSuppressed(handle);
        handle.Dispose();
        Require(!before && IsFinalizerSuppressed(handle), "its finalizer flags");

        var array = typeof(int[]).TypeHandle.Value;
        Require(ClassRecord.ElementSize(array) == sizeof(int) && ClassRecord.BaseSize(array) == 3 * sizeof(nint), "its object sizes");

        DynamicMethods.Verify();
        verified = true;
    }

    private static void Require(bool holds, string what)
    {
        if (!holds)
        {
            throw Unknown(what);
        }
    }

    private static class Probe
    {
        static Probe() => GC.KeepAlive(typeof(Probe));
    }
}
