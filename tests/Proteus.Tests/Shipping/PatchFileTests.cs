using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using Proteus.Tests.Commands;
using Proteus.Tests.Formats;
using Proteus.Tests.Harness;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Shipping;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Shipping;

public sealed class PatchFileTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_patch_applies_to_its_old_release_however_that_was_reached_and_to_no_other()
    {
        var (first, second) = (await PackAsync(Shop(1), Shop(2), "first.patch"), await PackAsync(Shop(2), Shop(3), "second.patch"));
        using var updated = await OpenShopAsync();
        using var started = await RunningApp.StartAsync(Shop(2));

        (await ProteusCli.RunJsonAsync("apply", updated.Pid, second)).ExpectError(1, "refused", "PRO2025");
        await updated.ExpectAsync("V1", "2 at 10");
        await updated.UpdateAsync(first);
        await updated.UpdateAsync(second);
        await started.UpdateAsync(second);

        await updated.ExpectAsync("V3", "3 at 30");
        await started.ExpectAsync("V3", "1 at 30");
        (await ProteusCli.RunJsonAsync("apply", updated.Pid, first)).ExpectError(1, "refused", "PRO2025");
        (await ProteusCli.RunAsync("status", updated.Pid)).ExpectText(second);
    }

    [Fact]
    public async Task A_patch_carries_its_transformers_and_runs_them_once()
    {
        var transformer = scratch.Write(
            "weights.cs",
            """
            static class Upgrades { [Transformer] static void Up(Old.Parcel old, Parcel now) => now.Weight = new(old.Weight * 2, "g"); }
            """
        );
        (await ProteusCli.RunJsonAsync("pack", Retyped(1), Retyped(2), "-o", scratch.PathOf("none.patch"))).ExpectError(
            1,
            "refused",
            "PRO2006"
        );
        Assert.False(File.Exists(scratch.PathOf("none.patch")));
        var patch = await PackAsync(Retyped(1), Retyped(2), "x.patch", "--transformers", transformer);
        File.Delete(transformer);
        using var app = await RunningApp.StartAsync(Retyped(1));

        await app.UpdateAsync(patch);
        (await ProteusCli.RunJsonAsync("apply", app.Pid, patch)).ExpectReport(0, "unchanged");

        await app.ExpectAsync("V2", "Mass { Amount = 24, Unit = g }");
        (await ProteusCli.RunAsync("diff", patch))
            .ExpectExit(0)
            .ExpectText("weights.cs")
            .ExpectText("Parcel.Weight")
            .ExpectText("not signed");
    }

    [Fact]
    public async Task Packing_gives_the_same_bytes_from_other_folders_at_another_time()
    {
        var keys = await Keys.MakeAsync(scratch, "release", "RSA");
        var (old, next) = (scratch.Copy(Shop(1), "elsewhere 1"), scratch.Copy(Shop(2), "elsewhere 2"));
        Array.ForEach(Directory.GetFiles(next), file => File.SetLastWriteTimeUtc(file, new DateTime(2001, 2, 3)));

        var (one, two) = (
            await PackAsync(Shop(1), Shop(2), "one.patch", "--sign", keys.Private),
            await PackAsync(old, next, "two.patch", "--sign", keys.Private)
        );

        Assert.Equal(await File.ReadAllBytesAsync(one), await File.ReadAllBytesAsync(two));
        var shown = (await ProteusCli.RunJsonAsync("diff", one, "--trust", keys.Public)).ExpectReport(0, "applicable");
        Assert.StartsWith("sha256:", shown.Text("signer"), StringComparison.Ordinal);
        Assert.Contains(shown.GetProperty("patch").Items("files"), f =>
            f.Text("path") == "lib.dll" && f.GetProperty("changed").GetBoolean()
        );
    }

    [Theory]
    [InlineData("option")]
    [InlineData("file")]
    [InlineData("text")]
    public async Task Trust_refuses_what_is_unsigned_altered_or_signed_by_another(string given)
    {
        var (ours, theirs) = (await Keys.MakeAsync(scratch, "ours"), await Keys.MakeAsync(scratch, "theirs"));
        var good = await PackAsync(Shop(1), Shop(2), "good.patch", "--sign", ours.Private);
        string[] option = given == "option" ? ["--trust", ours.Public] : [];
        using var shop = await OpenShopAsync(
            null,
            (
                "PROTEUS_TRUST",
                given switch
                {
                    "file" => ours.Public,
                    "text" => await File.ReadAllTextAsync(ours.Public),
                    _ => "",
                }
            )
        );
        string[][] refused =
        [
            [Shop(2)],
            [Alter(good, "unsigned", a => a.GetEntry("signature.json")!.Delete())],
            [
                await PackAsync(Shop(1), Shop(2), "foreign.patch", "--sign", theirs.Private),
                .. given == "option" ? [] : new[] { "--trust", theirs.Public },
            ],
            [Alter(good, "code", a => Put(a, "release/lib.dll", File.ReadAllBytes(Path.Combine(Shop(3), "lib.dll"))))],
            [Alter(good, "manifest", a => EditManifest(a, m => m["program"] = "other"))],
            [good, "--transformers", scratch.Write("more.cs", "")],
        ];

        foreach (var arguments in refused)
        {
            (await ProteusCli.RunJsonAsync(["apply", shop.Pid, .. arguments, .. option])).ExpectError(1, "refused", "PRO2024");
        }

        await shop.ExpectAsync("V1", "2 at 10");
        (await ProteusCli.RunJsonAsync(["apply", shop.Pid, good, .. option])).ExpectReport(0, "applied");
        await shop.ExpectAsync("V2", "3 at 20");
    }

    [Fact]
    public async Task A_key_that_cannot_be_used_is_named()
    {
        var (edwards, usual) = (await Keys.MakeAsync(scratch, "edwards", "ED25519"), await Keys.MakeAsync(scratch, "usual"));
        foreach (var key in new[] { edwards.Private, usual.Public, scratch.PathOf("absent.key") })
        {
            var result = await ProteusCli.RunJsonAsync("pack", Shop(1), Shop(2), "-o", scratch.PathOf("x.patch"), "--sign", key);
            Assert.Contains(key, result.ExpectBadInput("PRO1021").Text("message"), StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task Cut_climbing_and_swollen_archives_are_refused_before_anything_is_written()
    {
        var good = await PackAsync(Shop(1), Shop(2), "good.patch");
        var escape = $"../../{Path.GetFileName(scratch.Root)}/escaped";
        static void List(ZipArchive archive, string path, byte[] content, long size)
        {
            Put(archive, $"release/{path}", content);
            EditManifest(archive, m => m["files"]!
                    .AsArray()
                    .Add(
                        new JsonObject
                        {
                            ["path"] = path,
                            ["size"] = size,
                            ["sha256"] = PackedRelease.HashOf(content),
                            ["executable"] = false,
                            ["changed"] = true,
                        }
                    ));
        }

        await File.WriteAllBytesAsync(scratch.PathOf("cut"), (await File.ReadAllBytesAsync(good))[..^40]);
        (string File, string Code, string Text)[] bad =
        [
            (scratch.PathOf("cut"), "PRO1020", "damaged"),
            (Alter(good, "climbs", a => List(a, escape, [1], 1)), "PRO1020", "leads out"),
            (Alter(good, "rooted", a => List(a, scratch.PathOf("escaped"), [1], 1)), "PRO1020", "leads out"),
            (Alter(good, "unlisted", a => Put(a, "release/more.dll", [1])), "PRO1020", "not those that its manifest lists"),
            (Alter(good, "bomb", a => List(a, "zeros", new byte[48 << 20], 48 << 20)), "PRO1019", "times its size"),
            (Alter(good, "lying bomb", a => List(a, "zeros", new byte[48 << 20], 10)), "PRO1020", "altered"),
            (Alter(good, "later", a => EditManifest(a, m => m["formatVersion"] = 2)), "PRO1020", "format 2"),
        ];
        using var shop = await OpenShopAsync();

        foreach (var (file, code, text) in bad)
        {
            Assert.Contains(
                text,
                (await ProteusCli.RunJsonAsync("apply", shop.Pid, file)).ExpectBadInput(code).Text("message"),
                StringComparison.Ordinal
            );
        }

        Assert.False(File.Exists(scratch.PathOf("escaped")));
        await shop.ExpectAsync("V1", "2 at 10");
    }

    [Fact]
    public async Task A_patch_that_cannot_be_unpacked_or_installed_changes_nothing()
    {
        var (patch, home) = (await PackAsync(Shop(1), Shop(2), "x.patch"), scratch.Copy(Shop(1), "home"));
        using var shop = await OpenShopAsync(home);
        File.Delete(Path.Combine(home, "lib.pdb"));
        Directory.CreateDirectory(Path.Combine(home, "lib.pdb"));
        var proteus = (await ProteusCli.CommandAsync()).FileName;

        (await Packages.Sdk.RunAsync("env", "TMPDIR=/proc", proteus, "apply", shop.Pid, patch, "--json")).ExpectBadInput("PRO1022");
        (await ProteusCli.RunJsonAsync("apply", shop.Pid, patch, "--persist")).ExpectBadInput("PRO1022");

        await shop.ExpectAsync("V1", "2 at 10");
        Assert.Single(Directory.GetDirectories(home));
    }

    [Fact]
    public async Task A_release_that_compresses_like_a_bomb_still_packs()
    {
        var next = scratch.Copy(Shop(2), "next");
        await File.WriteAllBytesAsync(Path.Combine(next, "zeros.dat"), new byte[40 << 20]);

        (await ProteusCli.RunAsync("diff", await PackAsync(Shop(1), next, "x.patch"))).ExpectExit(0).ExpectText("zeros.dat");
    }

    [Fact]
    public async Task A_corrupted_patch_is_read_whole_or_refused()
    {
        var good = await PackAsync(Shop(1), Shop(2), "good.patch");
        void Read(string file) =>
            Assert.True(
                Record.Exception(() =>
                {
                    using var patch = PatchFile.Open(file, new Trust([]));
                    patch.Verify();
                })
                    is null
                        or ProteusException
            );

        WireValues
            .Corrupted(await File.ReadAllBytesAsync(good))
            .Check(bytes =>
            {
                File.WriteAllBytes(scratch.PathOf("x"), bytes);
                Read(scratch.PathOf("x"));
            });
        using var archive = await ZipFile.OpenReadAsync(good);
        using var manifest = new StreamReader(await archive.GetEntry("manifest.json")!.OpenAsync());
        WireValues
            .Corrupted(Encoding.UTF8.GetBytes(await manifest.ReadToEndAsync()))
            .Check(bytes => Read(Alter(good, "y", a => Put(a, "manifest.json", bytes))));
    }

    private static void Put(ZipArchive archive, string name, byte[] content)
    {
        archive.GetEntry(name)?.Delete();
        using var stream = archive.CreateEntry(name).Open();
        stream.Write(content);
    }

    private static void EditManifest(ZipArchive archive, Action<JsonNode> edit)
    {
        JsonNode manifest;
        using (var stream = archive.GetEntry("manifest.json")!.Open())
        {
            manifest = JsonNode.Parse(stream)!;
        }

        edit(manifest);
        Put(archive, "manifest.json", Encoding.UTF8.GetBytes(manifest.ToJsonString()));
    }

    private string Alter(string patch, string name, Action<ZipArchive> change)
    {
        File.Copy(patch, scratch.PathOf(name), overwrite: true);
        using var archive = ZipFile.Open(scratch.PathOf(name), ZipArchiveMode.Update);
        change(archive);
        return scratch.PathOf(name);
    }

    private async Task<string> PackAsync(string old, string next, string name, params string[] more)
    {
        (await ProteusCli.RunJsonAsync(["pack", old, next, "-o", scratch.PathOf(name), .. more])).ExpectReport(0, "packed");
        return scratch.PathOf(name);
    }
}
