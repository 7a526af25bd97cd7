using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using Mono.Cecil;
using Proteus.Runtime.Clr;
using Proteus.Tests.Harness;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Releases;
using Proteus.Tooling.Updates;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Formats;

/// <summary>Corrupt and oversized input gets a diagnostic, and never a crash or a hang. <see cref="WireTests"/> has the channel and the ledger.</summary>
public sealed class FuzzTests : IDisposable
{
    private const string Dependencies = """
        { "targets": { "t": { "app/1": { "runtime": { "app.dll": {} } }, "lib/1": { "runtime": { "lib/lib.dll": {} } } } }, "libraries": { "lib/1": { "type": "package" } } }
        """;

    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_corrupted_method_body_or_signature_is_read_or_rejected() =>
        Gen
            .Byte.Array[0, 80]
            .Check(
                bytes =>
                {
                    Assert.True(Record.Exception(() => IlBody.Parse(bytes)) is null or ArgumentException or IndexOutOfRangeException);
                    Assert.True(Record.Exception(() => new SignatureReader(bytes, 0).Number()) is null or IndexOutOfRangeException);
                },
                count: 5000
            );

    [Fact]
    public void A_corrupted_manifest_is_read_or_named()
    {
        string[] values = ["null", "1", "[]", "\"x\"", "{}"];
        var originals = new[] { ("app.deps.json", Dependencies), ("app.runtimeconfig.json", Framework.Current.RuntimeConfig) };
        Gen.OneOfConst(originals)
            .SelectMany(file =>
                Gen.OneOf(
                        WireValues.Corrupted(Encoding.UTF8.GetBytes(file.Item2)),
                        Gen.Select(Gen.Int[0, 20], Gen.OneOfConst(values), (n, value) =>
                            Encoding.UTF8.GetBytes(WithValue(file.Item2, n, value))
                        )
                    )
                    .Select(bytes => (Name: file.Item1, Bytes: bytes))
            )
            .Check(file =>
            {
                File.WriteAllBytes(scratch.PathOf(file.Name), file.Bytes);
                var error = Record.Exception(() => new Manifest(scratch.Root, "app"));
                File.Delete(scratch.PathOf(file.Name));
                Assert.True(error is null or ProteusException { Diagnostics: [{ Problem: Problem.NoSuchRelease }] }, $"{error}");
            });
    }

    [Fact]
    public void A_corrupted_assembly_is_compared_or_named()
    {
        var folder = scratch.Copy(Shop(2), "new");
        var whole = File.ReadAllBytes(Path.Combine(folder, "lib.dll"));
        var faults = new List<string>();
        var random = new Random(1);
        for (var run = 0; run < 300; run++)
        {
            var (bytes, at) = (whole.ToArray(), random.Next(0x200, whole.AsSpan().IndexOf("RSDS"u8)));
            bytes[at] = (byte)random.Next(256);
            File.WriteAllBytes(Path.Combine(folder, "lib.dll"), bytes);
            var error = Record.Exception(() => Differ.Run(new Report("diff"), Shop(1), folder, [], null, new HashSet<Problem>()));
            faults.AddRange(error is null or ProteusException ? [] : [$"Byte {at} as {bytes[at]}: {error}"]);
        }

        Assert.True(
            faults.Count == 0,
            $"{faults.Count} faults\n{string.Join('\n', faults.Select(f => string.Join('\n', f.Split('\n').Take(3))))}"
        );
    }

    [Theory]
    [InlineData(200, 1, 0)]
    [InlineData(1, 2000, 0)]
    [InlineData(300, 1, 2)]
    [InlineData(1, 100_000, 2)]
    public async Task Nesting_is_taken_up_to_its_limit_and_refused_past_it(int classes, int arrays, int exitCode)
    {
        var folder = scratch.Copy(Shop(2), "new");
        var writer = new Thread(() => Nest(Path.Combine(Shop(2), "lib.dll"), Path.Combine(folder, "lib.dll"), classes, arrays), 256 << 20);
        writer.Start();
        writer.Join();

        var result = (await ProteusCli.RunAsync("diff", Shop(1), folder)).ExpectExit(exitCode);

        result.ExpectText(exitCode == 0 ? "can be applied" : "PRO1019");
    }

    [Fact]
    public async Task An_oversized_transformer_is_refused() =>
        (
            await ProteusCli.RunJsonAsync("diff", Shop(1), Shop(2), "--transformers", scratch.Write("big.cs", new string('(', 5 << 20)))
        ).ExpectBadInput("PRO1019");

    /// <summary>Puts another kind of value in the place of the nth that the text has.</summary>
    private static string WithValue(string json, int n, string value)
    {
        var root = JsonNode.Parse(json)!;
        static IEnumerable<JsonNode> All(JsonNode node) =>
            node is JsonObject members ? members.SelectMany(m => All(m.Value!).Prepend(m.Value!)) : [];
        var nodes = All(root).ToList();
        nodes[n % nodes.Count].Parent![nodes[n % nodes.Count].GetPropertyName()] = JsonNode.Parse(value);
        return root.ToJsonString();
    }

    private static void Nest(string from, string to, int classes, int arrays)
    {
        using var module = ModuleDefinition.ReadModule(from);
        var type = new TypeDefinition("", "Outer", TypeAttributes.Public, module.TypeSystem.Object);
        module.Types.Add(type);
        for (var depth = 1; depth < classes; depth++)
        {
            type.NestedTypes.Add(type = new TypeDefinition("", "N", TypeAttributes.NestedPublic, module.TypeSystem.Object));
        }

        type.Fields.Add(
            new FieldDefinition(
                "deep",
                FieldAttributes.Public,
                Enumerable.Range(0, arrays).Aggregate(module.TypeSystem.Int32, (inner, _) => new ArrayType(inner))
            )
        );
        module.Write(to);
    }
}
