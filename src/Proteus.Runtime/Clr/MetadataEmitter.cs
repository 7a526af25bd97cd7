using System.Reflection;

namespace Proteus.Runtime.Clr;

/// <summary>Adds references to a loaded module, so that its methods can call into an assembly that came later.</summary>
internal sealed unsafe class MetadataEmitter(Module module) : IDisposable
{
    private const int OpenForWriting = 1;
    private const byte LocalList = 0x07;
    private const byte Generic = 0x10;
    private const byte HasThis = 0x20;
    private const byte ByRef = 0x10;
    private const byte ValueType = 0x11;
    private const byte Class = 0x12;
    private const byte TypeParameter = 0x13;
    private const byte Instantiation = 0x15;
    private const byte MethodParameter = 0x1E;
    private const byte MethodInstantiation = 0x0A;

    private readonly nint emit = Open(module, new Guid("F5DD9950-F693-42E6-830E-7B833E8146A9"));
    private readonly nint assemblyEmit = Open(module, new Guid("211EF15B-5317-4438-B196-DEC87B887693"));
    private readonly Dictionary<object, int> tokens = [];

    /// <summary>A static method whose signature mentions only primitive types.</summary>
    public int Primitive(MethodInfo method) =>
        tokens.TryGetValue(method, out var token)
            ? token
            : tokens[method] = Member(
                TypeReference(method.DeclaringType!),
                method.Name,
                method.Module.ResolveSignature(method.MetadataToken)
            );

    /// <summary>
    /// The static twin of a method of this module, as called from that method. It takes the same arguments
    /// after an explicit <c>this</c>, and its class takes the same type arguments.
    /// </summary>
    public int Twin(MethodBase method, MethodInfo twin)
    {
        var owner = method.DeclaringType;
        var typeArity = owner?.GetGenericArguments().Length ?? 0;
        var parent = TypeReference(twin.DeclaringType!);
        if (typeArity > 0)
        {
            parent = Define(Slot.GetTokenFromTypeSpec, [], TypeSignature(Class, parent, typeArity));
        }

        var signature = module.ResolveSignature(method.MetadataToken);
        return OverOwnParameters(method, Member(parent, twin.Name, method.IsStatic ? signature : WithExplicitThis(signature, owner!, typeArity)));
    }

    /// <summary>A method of this module, as called from itself.</summary>
    public int Itself(MethodBase method)
    {
        if (method.DeclaringType is not { IsGenericType: true } owner)
        {
            return OverOwnParameters(method, method.MetadataToken);
        }

        var self = TypeSignature(owner.IsValueType ? ValueType : Class, owner.MetadataToken, owner.GetGenericArguments().Length);
        return OverOwnParameters(method, Member(Define(Slot.GetTokenFromTypeSpec, [], self), method.Name, module.ResolveSignature(method.MetadataToken)));
    }

    /// <summary>A <see cref="Primitive"/> method with one type parameter, over a type of this module's signatures.</summary>
    public int Instance(MethodInfo method, byte[] type) => Define(Slot.DefineMethodSpec, [Primitive(method)], [MethodInstantiation, 1, .. type]);

    /// <summary>A body's locals with one more, and that one's number.</summary>
    public (int Locals, int Index) WithLocal(int locals, byte[] type)
    {
        var blob = locals == 0 ? [LocalList, 0] : module.ResolveSignature(locals);
        var reader = new SignatureReader(blob, 1);
        var count = reader.Number();
        return (Define(Slot.GetTokenFromSig, [], [LocalList, .. Compress(count + 1), .. blob[reader.Position..], .. type]), count);
    }

    public void Dispose()
    {
        Agent.Profiler(Slot.ApplyMetaData, Internals.ModuleId(module));
        Agent.Call(emit, Slot.Release);
        Agent.Call(assemblyEmit, Slot.Release);
    }

    private static byte[] WithExplicitThis(byte[] signature, Type owner, int arity)
    {
        var reader = new SignatureReader(signature, 1);
        if ((signature[0] & Generic) != 0)
        {
            reader.Number();
        }

        var beforeCount = reader.Position;
        var count = reader.Number();
        var returnStart = reader.Position;
        reader.SkipType();
        var self = TypeSignature(owner.IsValueType ? ValueType : Class, owner.MetadataToken, arity);
        return
        [
            (byte)(signature[0] & ~HasThis),
            .. signature[1..beforeCount],
            .. Compress(count + 1),
            .. signature[returnStart..reader.Position],
            .. owner.IsValueType ? [ByRef] : Array.Empty<byte>(),
            .. self,
            .. signature[reader.Position..],
        ];
    }

    private static byte[] TypeSignature(byte kind, int token, int arity)
    {
        byte[] plain = [kind, .. Compress(((token & 0xFFFFFF) << 2) | (token >> 24 == 1 ? 1 : 0))];
        return arity == 0 ? plain : [Instantiation, .. plain, .. Parameters(TypeParameter, arity)];
    }

    private static byte[] Parameters(byte kind, int count) =>
        [.. Compress(count), .. Enumerable.Range(0, count).SelectMany(i => Compress(i).Prepend(kind))];

    private static byte[] Compress(int value) =>
        value switch
        {
            < 0x80 => [(byte)value],
            < 0x4000 => [(byte)(0x80 | (value >> 8)), (byte)value],
            _ => [(byte)(0xC0 | (value >> 24)), (byte)(value >> 16), (byte)(value >> 8), (byte)value],
        };

    private static nint Open(Module module, Guid id)
    {
        nint result;
        Agent.Profiler(Slot.GetModuleMetaData, Internals.ModuleId(module), OpenForWriting, (nint)(&id), (nint)(&result));
        return result;
    }

    private int OverOwnParameters(MethodBase method, int token) =>
        method.IsGenericMethod
            ? Define(Slot.DefineMethodSpec, [token], [MethodInstantiation, .. Parameters(MethodParameter, method.GetGenericArguments().Length)])
            : token;

    private int TypeReference(Type type)
    {
        if (!tokens.TryGetValue(type, out var token))
        {
            // Reflection escapes some characters in names; metadata does not.
            var plain = type.IsNested || string.IsNullOrEmpty(type.Namespace) ? type.Name : $"{type.Namespace}.{type.Name}";
            var scope = type.IsNested ? TypeReference(type.DeclaringType!) : AssemblyReference(type.Assembly);
            fixed (char* name = plain.Replace("\\", "", StringComparison.Ordinal))
            {
                Agent.Call(emit, Slot.DefineTypeRefByName, scope, (nint)name, (nint)(&token));
            }

            tokens[type] = token;
        }

        return token;
    }

    private int AssemblyReference(Assembly assembly)
    {
        if (!tokens.TryGetValue(assembly, out var token))
        {
            // An empty ASSEMBLYMETADATA asks for any version.
            var metadata = stackalloc nint[8];
            fixed (char* name = Modules.NameOf(assembly))
            {
                Agent.Call(assemblyEmit, Slot.DefineAssemblyRef, 0, 0, (nint)name, (nint)metadata, 0, 0, 0, (nint)(&token));
            }

            tokens[assembly] = token;
        }

        return token;
    }

    private int Member(int parent, string name, byte[] signature)
    {
        fixed (char* text = name)
        {
            return Define(Slot.DefineMemberRef, [parent, (nint)text], signature);
        }
    }

    private int Define(int slot, ReadOnlySpan<nint> leading, byte[] signature)
    {
        int token;
        fixed (byte* blob = signature)
        {
            Agent.Call(emit, slot, [.. leading, (nint)blob, signature.Length, (nint)(&token)]);
        }

        return token;
    }
}
