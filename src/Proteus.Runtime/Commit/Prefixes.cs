using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Sides;

namespace Proteus.Runtime.Commit;

/// <summary>
/// Writes the IL that an update puts before a method's current body:
/// <code>
/// armed:    if (Gate.Enter(update, site, this)) return New(args);
/// guarded:  Gate.Enter(update, site, this);
/// wrapped:  if (Units.Begin(kind, this)) try { return Units.Watch(Itself(args)); } finally { Units.Leave(); }
/// hooked:   Hook(firstArgument);
/// </code>
/// </summary>
internal sealed class Prefixes(MethodBase method, MetadataEmitter emitter)
{
    private const byte LoadThis = 0x02;
    private const byte LoadFirst = 0x03;
    private const byte LoadNull = 0x14;
    private const byte LoadInt = 0x20;
    private const byte Pop = 0x26;
    private const byte Call = 0x28;
    private const byte Return = 0x2A;
    private const byte BranchIfFalse = 0x39;
    private const byte EndFinally = 0xDC;
    private const byte Leave = 0xDD;
    private const byte Wide = 0xFE;
    private const int FinallyClause = 2;

    /// <summary>A closure is nobody's receiver, and an object under construction is none yet.</summary>
    private byte Receiver =>
        method is { IsStatic: false, IsConstructor: false, DeclaringType: { IsValueType: false, Name: not ['<', ..] } } ? LoadThis : LoadNull;

    /// <summary>The whole body that a method has once an update has settled. The tail call keeps it, and its old line numbers, out of stack traces.</summary>
    public static IlBody Settled(MethodBase method, int twin)
    {
        // A generic twin takes a hidden argument more, and a tail call that needs more stack is slow.
        var count = ArgumentCount(method);
        byte[] tail = !method.ContainsGenericParameters || count <= 4 ? [Wide, 0x14] : [];
        return IlBody.Of([.. Arguments(method), .. tail, Call, .. Bytes(twin), Return], count + 1);
    }

    /// <param name="twin">0 for a method that is only guarded.</param>
    public IlBody Gated(IlBody body, int update, int site, int twin)
    {
        byte[] forward = [.. Arguments(method), Call, .. Bytes(twin), Return];
        byte[] use = twin == 0 ? [Pop] : [BranchIfFalse, .. Bytes(forward.Length), .. forward];
        return body.Prefixed(
            [LoadInt, .. Bytes(update), LoadInt, .. Bytes(site), Receiver, .. CallOf(typeof(Gate), nameof(Gate.Enter)), .. use],
            ArgumentCount(method) + 3
        );
    }

    public IlBody Wrapped(IlBody body, StartKind kind)
    {
        var result = SignatureReader.ReturnType(method.Module.ResolveSignature(method.MetadataToken));
        var (locals, index) = result == null ? (body.Locals, 0) : emitter.WithLocal(body.Locals, result);
        byte[] Local(byte op) => result == null ? [] : [Wide, op, (byte)index, (byte)(index >> 8)];
        byte[] watch = kind == StartKind.AsyncCall ? [Call, .. Bytes(emitter.Instance(typeof(Units).GetMethod(nameof(Units.Watch))!, result!))] : [];
        byte[] handler = [.. CallOf(typeof(Units), nameof(Units.Leave)), EndFinally];
        byte[] guarded = [.. Arguments(method), Call, .. Bytes(emitter.Itself(method)), .. watch, .. Local(0x0E), Leave, .. Bytes(handler.Length)];
        byte[] rest = [.. guarded, .. handler, .. Local(0x0C), Return];
        byte[] test = [LoadInt, .. Bytes((int)kind), Receiver, .. CallOf(typeof(Units), nameof(Units.Begin)), BranchIfFalse, .. Bytes(rest.Length)];
        var whole = body.Prefixed([.. test, .. rest], ArgumentCount(method) + 2);
        return whole with
        {
            Locals = locals,
            Clauses = [[FinallyClause, test.Length, guarded.Length, test.Length + guarded.Length, handler.Length, 0], .. whole.Clauses],
        };
    }

    /// <param name="hook">A method of <see cref="Units"/>.</param>
    public IlBody Hooked(IlBody body, string hook) => body.Prefixed([LoadFirst, .. CallOf(typeof(Units), hook)], 1);

    private static int ArgumentCount(MethodBase method) =>
        SignatureReader.ParameterCount(method.Module.ResolveSignature(method.MetadataToken)) + (method.IsStatic ? 0 : 1);

    private static IEnumerable<byte> Arguments(MethodBase method) =>
        Enumerable.Range(0, ArgumentCount(method)).SelectMany(i => new byte[] { Wide, 0x09, (byte)i, (byte)(i >> 8) });

    private static byte[] Bytes(int value) => BitConverter.GetBytes(value);

    private byte[] CallOf(Type owner, string name) => [Call, .. Bytes(emitter.Primitive(owner.GetMethod(name)!))];
}
