using System.Reflection;
using System.Reflection.Emit;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

namespace Proteus.Loading;

/// <summary>Holds code to a mask, and refuses the ways round one. Of the framework it allows a list, since much of that reflects for its caller.</summary>
internal sealed class MaskCheck(PEReader image, MetadataReader code, Imports imports, TypeMask mask)
{
    private const string CompilersOwn = "<PrivateImplementationDetails>";

    private static readonly HashSet<string> Namespaces =
    [
        .. """
            System System.Buffers System.Buffers.Binary System.Buffers.Text System.Collections System.Collections.Concurrent
            System.Collections.Frozen System.Collections.Generic System.Collections.Immutable System.Collections.ObjectModel
            System.Collections.Specialized System.Globalization System.IO System.IO.Compression System.Linq System.Net
            System.Net.Http System.Net.Http.Headers System.Net.Sockets System.Numerics System.Runtime.CompilerServices
            System.Runtime.ExceptionServices System.Security.Cryptography System.Text System.Text.RegularExpressions
            System.Threading System.Threading.Channels System.Threading.Tasks System.Threading.Tasks.Sources
            Microsoft.Extensions.Logging
            """.Split((char[])[' ', '\n']),
    ];

    // Types whose members are refused, but for those named.
    private static readonly Dictionary<string, string[]> Exceptions = new()
    {
        ["System.Activator"] = [],
        ["System.AppDomain"] = [],
        ["System.TypedReference"] = [],
        ["System.RuntimeMethodHandle"] = [],
        ["System.ModuleHandle"] = [],
        ["System.Threading.LazyInitializer"] = [],
        ["System.Type"] = ["GetTypeFromHandle", "op_Equality", "op_Inequality", "get_FullName"],
        ["System.Delegate"] = ["Combine", "Remove", "op_Equality", "op_Inequality"],
        ["System.Reflection.MemberInfo"] = ["get_Name"],
        ["System.Diagnostics.Stopwatch"] = ["StartNew", "GetTimestamp", "GetElapsedTime", "get_Elapsed", "get_ElapsedMilliseconds"],
        ["System.Runtime.CompilerServices.Unsafe"] = [],
        ["System.Runtime.CompilerServices.CallSite`1"] = [],
        ["System.Runtime.CompilerServices.RuntimeHelpers"] =
        [
            "InitializeArray",
            "CreateSpan",
            "GetSubArray",
            "GetHashCode",
            "EnsureSufficientExecutionStack",
        ],
        ["System.Runtime.CompilerServices.ConditionalWeakTable`2"] = [".ctor", "Add", "AddOrUpdate", "GetValue", "TryGetValue", "Remove"],
        ["System.Runtime.InteropServices.CollectionsMarshal"] = ["AsSpan", "SetCount"],
        ["System.Runtime.InteropServices.ImmutableCollectionsMarshal"] = ["AsImmutableArray"],
    };

    private static readonly Dictionary<short, OpCode> OpCodesByValue = typeof(OpCodes)
        .GetFields()
        .Select(f => (OpCode)f.GetValue(null)!)
        .ToDictionary(o => o.Value);

    private readonly List<LoadFailure> failures = [];
    private readonly HashSet<int> used = [];

    public List<LoadFailure> Run()
    {
        imports.Types.Where(mask.Hides).ToList().ForEach(t => Refuse(t.FullName, "The mask hides it."));
        imports
            .Supertypes.Where(t => mask.Covers(t) && !mask.Hides(t))
            .ToList()
            .ForEach(t => Refuse(t.FullName, "It is opaque, and the code derives from it."));
        foreach (var type in code.TypeDefinitions.Select(h => new Declared(code, h)))
        {
            CheckDefinition(type);
        }

        if (
            imports.Types.Any(t => t.Name == "UnverifiableCodeAttribute")
            || imports
                .Types.Concat(code.TypeDefinitions.Select(h => new Declared(code, h)))
                .Any(t => t.Name == "IgnoresAccessChecksToAttribute")
        )
        {
            Refuse(Declared.NameOf(code), "It was compiled to allow unsafe code, or to ignore access checks.");
        }

        foreach (var member in imports.Members.Where(m => m.Owner.Reader != code))
        {
            if (mask.Covers(member.Owner) || mask.Covers(member.Through))
            {
                Refuse(member.FullName, "Its type is hidden or opaque.");
            }
            else if (used.Contains(MetadataTokens.GetToken(member.Reference)) && IsWayRound(member))
            {
                Refuse(member.FullName, "It reflects, or reaches memory or native code, or is not known not to.");
            }
        }

        return failures;
    }

    private static bool IsWayRound(ImportedMember member) =>
        member.Owner.Assembly == typeof(Plugin).Assembly.GetName().Name
        || (
            Host.IsFramework(member.Owner.Assembly)
            && (
                Exceptions.TryGetValue(member.Owner.FullName, out var allowed)
                    ? !allowed.Contains(member.Name)
                    : !Namespaces.Contains(member.Owner.Namespace) || BuildsByReflection(member)
            )
        );

    /// <summary>A <c>Lazy</c> with no factory calls its type's constructor.</summary>
    private static bool BuildsByReflection(ImportedMember member) =>
        member is { Name: ".ctor", Owner.Name: "Lazy`1" or "Lazy`2" }
        && !member
            .Owner.Reader.GetMethodDefinition((MethodDefinitionHandle)member.Member)
            .GetParameters()
            .Any(p =>
                member.Owner.Reader.GetString(member.Owner.Reader.GetParameter(p).Name).StartsWith("value", StringComparison.Ordinal)
            );

    private void CheckDefinition(Declared type)
    {
        if (type.Definition.Attributes.HasFlag(TypeAttributes.ExplicitLayout) && type.Definition.GetFields().Count > 1)
        {
            Refuse(type.FullName, "Its fields may overlap.");
        }

        foreach (var method in type.Definition.GetMethods().Select(code.GetMethodDefinition))
        {
            var name = $"{type.FullName}.{code.GetString(method.Name)}";
            if (method.RelativeVirtualAddress == 0)
            {
                var needsNoBody =
                    method.Attributes.HasFlag(MethodAttributes.Abstract) || method.ImplAttributes.HasFlag(MethodImplAttributes.Runtime);
                failures.AddRange(
                    needsNoBody ? [] : [new LoadFailure(LoadFailureKind.Mask, name, "It is native code, or an unsafe accessor.")]
                );
            }
            else if (!(type.Name == CompilersOwn && name.Contains(".InlineArray", StringComparison.Ordinal)))
            {
                // The compiler's helpers for spans of arguments use Unsafe on behalf of safe code.
                CheckBody(name, image.GetMethodBody(method.RelativeVirtualAddress).GetILReader());
            }
        }
    }

    private void CheckBody(string name, BlobReader body)
    {
        while (body.RemainingBytes > 0)
        {
            var value = body.ReadByte() is var first && first == 0xFE ? (short)(0xFE00 | body.ReadByte()) : first;
            var operation = OpCodesByValue.TryGetValue(value, out var known)
                ? known
                : throw new BadImageFormatException($"{name} has an unknown instruction.");
            if (operation == OpCodes.Calli)
            {
                Refuse(name, "It calls through a pointer.");
            }

            if (operation.OperandType == OperandType.InlineMethod || operation.OperandType == OperandType.InlineField)
            {
                var handle = MetadataTokens.EntityHandle(body.ReadInt32());
                used.Add(
                    MetadataTokens.GetToken(
                        handle.Kind == HandleKind.MethodSpecification
                            ? code.GetMethodSpecification((MethodSpecificationHandle)handle).Method
                            : handle
                    )
                );
                continue;
            }

            var size = operation.OperandType switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => checked(4 * (int)body.ReadUInt32()),
                _ => 4,
            };
            body.Offset += size;
        }
    }

    private void Refuse(string subject, string message) => failures.Add(new LoadFailure(LoadFailureKind.Mask, subject, message));
}
