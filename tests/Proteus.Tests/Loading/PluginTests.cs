using Proteus.Loading;
using Proteus.Runtime.Channel;
using Proteus.Tests.Commands;
using Proteus.Tests.Formats;
using Proteus.Tests.Harness;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Updates;
using static Proteus.Tests.Loading.Plugins;

namespace Proteus.Tests.Loading;

public class PluginTests
{
    private readonly Plugins plugins = new();

    [Theory]
    [InlineData(
        "public class C { public static int N(int x) => x; }",
        "public class C { public static int N(long x) => 0; }",
        "static int F() => C.N(1);",
        "C.N"
    )]
    [InlineData("public class C { public static int N; }", "public class C { public static long N; }", "static int F<T>() => C.N;", "C.N")]
    [InlineData("public class C { public static int N; }", "public class C { internal static int N; }", "static int F() => C.N;", "C.N")]
    [InlineData("public class C { public class D; }", "public class C;", "static object F() => new C.D();", "C+D")]
    [InlineData("public class C;", "public struct C;", "static void F(C c) { }", ".C")]
    [InlineData("public interface I { }", "public interface I { void More(); }", "class Mine : I;", "Mine")]
    public void Code_built_against_another_program_is_refused_before_any_of_it_runs(
        string expected,
        string actual,
        string use,
        string subject
    )
    {
        var mark = Guid.NewGuid().ToString();
        Value(Plugin.Load<Action>(plugins.Compile($"{actual} public static class Start {{ public static void Go() {{ }} }}", "library")));
        var plug = plugins.Compile(
            $$"""public static class M { {{use}} [ModuleInitializer] public static void Go() => AppContext.SetData("{{mark}}", true); }""",
            "plug",
            plugins.Compile(expected, "library")
        );

        plugins.ExpectFailure(Plugin.Load<Action>(plug), LoadFailureKind.Import, subject);
        plugins.ExpectFailure(
            Plugin.Load<Func<int, int>>(
                plugins.Compile(
                    $$"""public static class M { [ModuleInitializer] public static void Go() => AppContext.SetData("{{mark}}", true); }"""
                )
            ),
            LoadFailureKind.ExpectedType,
            "Func"
        );
        Assert.Null(AppContext.GetData(mark));
    }

    [Fact]
    public void A_method_that_has_moved_to_a_generic_base_is_still_found()
    {
        Value(
            Plugin.Load<Action>(
                plugins.Compile(
                    "public class B<T> { public T Same(T x) => x; } public class C : B<int> { public static void Go() { } }",
                    "library"
                )
            )
        );
        var plug = plugins.Compile(
            "public static class M { public static int F() => new C().Same(7); }",
            "plug",
            plugins.Compile("public class C { public int Same(int x) => 0; }", "library")
        );

        Assert.Equal(7, Value(Plugin.Load<Func<int>>(plug))());
    }

    [Theory]
    [InlineData("static unsafe int F(int x) => *&x;", "plug")]
    [InlineData("static object F(Pair p) => p.GetType().GetProperty(\"First\").GetValue(p);", "GetProperty")]
    [InlineData("static T F<T>() where T : new() => new();", "CreateInstance")]
    [InlineData("static object F() => new Lazy<Pair>().Value;", "Lazy")]
    [InlineData("static object F(dynamic p) => p.First;", "CallSite")]
    [InlineData("static string F(Pair p) => System.Text.Json.JsonSerializer.Serialize(p);", "Serialize")]
    [InlineData("static int F(Pair p) => Unsafe.As<StrongBox<int>>(p).Value;", "Unsafe.As")]
    [InlineData("static int F(nint p) => Marshal.ReadInt32(p);", "ReadInt32")]
    [InlineData("[DllImport(\"libc\")] static extern int getpid();", "getpid")]
    [InlineData("[UnsafeAccessor(UnsafeAccessorKind.Constructor)] static extern Pair F(int a, int b);", "M.F")]
    [InlineData(
        "[StructLayout(LayoutKind.Explicit)] struct U { [FieldOffset(0)] public Pair P; [FieldOffset(0)] public StrongBox<int> B; }",
        "M+U"
    )]
    [InlineData("static object F(byte[] b) => Proteus.Loading.Plugin.Load<Action>(b);", "Plugin.Load")]
    public void The_ways_round_a_mask_are_refused_only_under_one(string member, string subject)
    {
        var plug = plugins.Compile($"public static class M {{ {member} public static void Go() {{ }} }}");

        plugins.ExpectFailure(Plugin.Load<Action>(plug, TypeMask.Empty.Opaque(typeof(Pair))), LoadFailureKind.Mask, subject);
        Value(Plugin.Load<Action>(plug));
    }

    [Fact]
    public void Ordinary_code_loads_under_a_mask_at_an_interface()
    {
        var plug = plugins.Compile(
            """
            public record Word(string Text, int[] Counts);
            public class Polite : IGreeter
            {
                static readonly Lazy<int[]> Primes = new(() => [2, 3, 5, 7]);
                public event Action Greeted;
                public string Greet(string name) { Greeted += () => { }; lock (Primes) return Say(name).Result; }
                static IEnumerable<Word> Words(List<string> all) { foreach (var w in all) yield return new(w, Primes.Value[1..]); }
                static async Task<string> Say(string name) { await Task.CompletedTask; return string.Join(' ', "well", "met", $"{Words([name, name]).First().Text}", name.Length switch { 0 => "", 1 => "a", 2 => "b", _ => "!" }); }
            }
            public class Rude : IGreeter { public Rude() => throw new InvalidOperationException("no"); public string Greet(string name) => ""; }
            """
        );

        plugins.ExpectFailure(Plugin.Load<IGreeter>(plug, TypeMask.Empty), LoadFailureKind.ExpectedType, "IGreeter");
        Assert.Equal("well met Ann !", Value(Plugin.Load<IGreeter>(plug, TypeMask.Empty, "Polite")).Greet("Ann"));
        Assert.Equal(LoadFailureKind.Threw, Assert.Single(Plugin.Load<IGreeter>(plug, name: "Rude").Failures).Kind);
        Assert.Throws<ArgumentException>(() => TypeMask.Empty.Opaque(typeof(Guid)));
    }

    // The import of an assembly that is not there keeps every variant from the CLR, whose own parser is not on trial.
    [Fact]
    public void Corrupted_bytes_give_reasons_and_no_exception()
    {
        var plug = plugins.Compile(
            "public class M : C { public static int F(List<int> all) => all.Sum(x => x + new Pair(1, 2).First); }",
            "plug",
            plugins.Compile("public class C;", "absent")
        );

        WireValues
            .Corrupted(plug)
            .Check(bytes => Assert.NotEmpty(Plugin.Load<Func<Pair>>(bytes, TypeMask.Empty.Hide(typeof(Pair))).Failures), count: 300);
    }

    [Fact]
    public async Task Loaded_code_is_updated_like_any_other_and_later_loads_cannot_bind_to_what_an_update_retired()
    {
        using var scratch = new TempFolder();
        string Release(int number) => Plugged(scratch, number);
        using var app = await RunningApp.StartAsync(Release(1), ("PLUGINS", scratch.PathOf("plugins1")));
        await app.ExpectAsync("V1", "1 x5");

        var persisted = (await ProteusCli.RunAsync("apply", app.Pid, Release(2), "--persist")).ExpectExit(0);
        Assert.DoesNotContain("PRO4010", persisted.Text, StringComparison.Ordinal);
        await app.ExpectAsync("V2", "2 y5");
        await app.UpdateAsync(Release(3));
        await app.SignalAsync();

        Assert.StartsWith("3 y6 | An update has removed or replaced it", await app.ProbeAsync(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_plug_in_that_loads_while_an_update_is_planned_stops_it()
    {
        using var scratch = new TempFolder();
        using var app = await RunningApp.StartAsync(Plugged(scratch, 1), ("PLUGINS", scratch.PathOf("plugins1")));
        await app.SignalAsync();
        void LoadSpare(Message sent)
        {
            if (sent is LoadAssemblies)
            {
                Task.Run(app.ProbeAsync).Wait();
            }
        }

        var options = new ApplyOptions(TimeSpan.FromSeconds(30), 128, DryRun: false, []) { AfterSending = LoadSpare };
        var error = Assert.Throws<ProteusException>(() =>
            new Updater(new Report("apply"), options, _ => { }).Run(app.Id, Plugged(scratch, 2))
        );

        Assert.Equal(Problem.NoSafeInstant, error.Diagnostics[0].Problem);
        Assert.Equal("V1", await app.ReleaseAsync());
    }

    private static string Plugged(TempFolder scratch, int number)
    {
        var folder = scratch.Copy(ReleaseCompiler.Default.Compile(Programs.Source("plugged"), number), $"v{number}");
        var inner = Directory.CreateDirectory(number == 2 ? Path.Combine(folder, "plugins") : scratch.PathOf($"plugins{number}")).FullName;
        File.Move(Path.Combine(folder, "plug.dll"), Path.Combine(inner, "plug.dll"));
        File.Move(Path.Combine(folder, "spare.dll"), Path.Combine(inner, "spare.dll"));
        return folder;
    }
}
