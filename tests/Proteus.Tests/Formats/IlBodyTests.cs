using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using CsCheck;
using Proteus.Runtime.Clr;

namespace Proteus.Tests.Formats;

public class IlBodyTests
{
    private static readonly Gen<int[]> Clauses = Gen.Select(Gen.OneOfConst(0, 1, 2, 4), Gen.Int[0, 100_000].Array[5], (kind, rest) =>
        rest.Prepend(kind).ToArray()
    );

    private static readonly Gen<IlBody> Bodies = Gen.Select(
        Gen.Byte.Array[1, 300],
        Gen.Int[0, ushort.MaxValue],
        Gen.Int[0x11000001, 0x11FFFFFF],
        Gen.Bool,
        Clauses.Array[0, 20],
        (code, stack, locals, zeroed, clauses) => new IlBody(code, stack, locals, zeroed, clauses, 0)
    );

    [Fact]
    public void A_body_parses_to_what_was_written() => Bodies.Check(body => Assert.Equal(Spell(body), Spell(IlBody.Parse(body.ToBytes()))));

    [Fact]
    public void A_prefix_moves_the_code_and_every_offset_but_no_length_or_class() =>
        Gen.Select(Bodies, Gen.Byte.Array[0, 40], Gen.Int[0, 20])
            .Check(given =>
            {
                var (body, prefix, stack) = given;

                var moved = IlBody.Parse(body.Prefixed(prefix, stack).ToBytes());

                Assert.Equal([.. prefix, .. body.Code], moved.Code);
                Assert.Equal(
                    (Math.Max(stack, body.MaxStack), body.Locals, body.InitLocals),
                    (moved.MaxStack, moved.Locals, moved.InitLocals)
                );
                Assert.Equal(
                    body.Clauses.Select(clause =>
                        new[] { 0, prefix.Length, 0, prefix.Length, 0, clause[0] == (int)ExceptionRegionKind.Filter ? prefix.Length : 0 }
                    ),
                    moved.Clauses.Zip(body.Clauses, (now, old) => now.Zip(old, (a, b) => a - b).ToArray())
                );
            });

    /// <summary>Real bodies have the tiny header and the small clauses, which <see cref="IlBody.ToBytes"/> never writes.</summary>
    [Fact]
    public void Every_body_of_a_real_assembly_parses_as_the_framework_reads_it()
    {
        using var image = new PEReader(File.OpenRead(typeof(System.Text.Json.JsonElement).Assembly.Location));
        var metadata = image.GetMetadataReader();
        var addresses = metadata
            .MethodDefinitions.Select(method => metadata.GetMethodDefinition(method).RelativeVirtualAddress)
            .Where(address => address != 0)
            .ToList();

        Assert.Contains(addresses, address => image.GetMethodBody(address).ExceptionRegions.Length > 1);
        Assert.All(addresses, address =>
        {
            var block = image.GetMethodBody(address);
            var locals = block.LocalSignature.IsNil ? 0 : Token(block.LocalSignature);
            int[][] clauses =
            [
                .. block.ExceptionRegions.Select(r =>
                    new[] { (int)r.Kind, r.TryOffset, r.TryLength, r.HandlerOffset, r.HandlerLength, ClassOrFilter(r) }
                ),
            ];
            var expected = new IlBody(block.GetILBytes()!, block.MaxStack, locals, block.LocalVariablesInitialized, clauses, 0);
            Assert.Equal(
                Spell(expected),
                Spell(IlBody.Parse(image.GetSectionData(address).GetContent(0, block.Size).AsSpan(), address & 3))
            );
        });
    }

    private static int Token(EntityHandle handle) => System.Reflection.Metadata.Ecma335.MetadataTokens.GetToken(handle);

    private static int ClassOrFilter(ExceptionRegion region) =>
        region.Kind switch
        {
            ExceptionRegionKind.Catch => Token(region.CatchType),
            ExceptionRegionKind.Filter => region.FilterOffset,
            _ => 0,
        };

    private static string Spell(IlBody body) =>
        $"{body.MaxStack} {body.Locals} {body.InitLocals} [{string.Join("; ", body.Clauses.Select(clause => string.Join(' ', clause)))}] {Convert.ToHexString(body.Code)}";
}
