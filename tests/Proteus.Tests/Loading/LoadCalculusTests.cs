using Proteus.Loading;
using static Proteus.Tests.Loading.Plugins;

namespace Proteus.Tests.Loading;

/// <summary>The examples of "A Calculus for Dynamic Loading", §1, and the side conditions of its rule for success.</summary>
public class LoadCalculusTests
{
    private const string Rolls = "public static class M { public static Pair F(Func<int, int> f2) => new(3, f2(1)); }";

    private static readonly TypeMask PairIsOpaque = TypeMask.Empty.Opaque(typeof(Pair));

    private readonly Plugins plugins = new();

    [Fact]
    public void A_closed_term_gives_3_2_at_its_own_type_and_the_failure_branch_at_any_other()
    {
        var f = plugins.Compile("public static class M { public static (int, int) F(Func<int, int> f2) => (3, f2(1)); }");
        static (int, int) G(byte[] file) =>
            Plugin.Load<Func<Func<int, int>, (int, int)>>(file) is { Succeeded: true } loaded ? loaded.Value(x => x + 1) : (3, 4);

        plugins.ExpectFailure(Plugin.Load<Func<int, int>>(f), LoadFailureKind.ExpectedType, "Func");
        Assert.Equal((3, 4), G(f[..^600]));
        Assert.Equal((3, 2), G(f));
    }

    [Fact]
    public void A_manifest_type_is_matched_with_the_programs_own()
    {
        var pair = Value(Plugin.Load<Func<Func<int, int>, Pair>>(plugins.Compile(Rolls)))(x => x + 1);

        Assert.Equal((3, 2), (pair.First, pair.Second));
    }

    [Fact]
    public void An_opaque_type_may_be_passed_around()
    {
        var f = plugins.Compile("public static class M { public static (Pair, Pair) F(Func<Pair, Pair> f2, Pair x) => (f2(x), f2(x)); }");

        var (left, right) = Value(Plugin.Load<Func<Func<Pair, Pair>, Pair, (Pair, Pair)>>(f, PairIsOpaque))(
            x => new(x.First + 1, x.Second + 1),
            new(3, 4)
        );

        Assert.Equal((4, 5, 4, 5), (left.First, left.Second, right.First, right.Second));
    }

    [Theory]
    [InlineData(Rolls, "Pair..ctor")]
    [InlineData("public static class M { public static int Unroll(Pair p) => p.First; }", "Pair.get_First")]
    [InlineData("public abstract class Wider : Pair { extern Wider(); }", "Pair")]
    public void An_opaque_type_may_not_be_rolled_unrolled_or_extended(string source, string subject) =>
        plugins.ExpectFailure(Plugin.Load<Action>(plugins.Compile(source), PairIsOpaque), LoadFailureKind.Mask, subject);

    [Fact]
    public void A_hidden_type_may_not_be_named() =>
        plugins.ExpectFailure(
            Plugin.Load<Func<object>>(
                plugins.Compile("public static class M { public static object F() => new List<Pair>(); }"),
                TypeMask.Empty.Hide(typeof(Pair)).Opaque(typeof(Pair))
            ),
            LoadFailureKind.Mask,
            "Pair"
        );

    [Fact]
    public void A_type_that_one_load_exports_is_imported_by_the_next()
    {
        var first = plugins.Compile(
            "public record T(int X, int Y); public static class Make { public static T F(int x, int y) => new(x, y); }",
            "first"
        );
        var second = plugins.Compile("public static class Use { public static int Sum(object t) => ((T)t).X + ((T)t).Y; }", "plug", first);

        plugins.ExpectFailure(Plugin.Load<Func<object, int>>(second), LoadFailureKind.Import, "first");
        var t = Value(Plugin.Load<Func<int, int, object>>(first))(1, 2);
        plugins.ExpectFailure(Plugin.Load<Func<object, int>>(second, TypeMask.Empty.Opaque(t.GetType())), LoadFailureKind.Mask, "get_X");
        Assert.Equal(3, Value(Plugin.Load<Func<object, int>>(second))(t));
    }

    [Fact]
    public void Exports_must_be_disjoint_from_the_programs_even_from_hidden_ones()
    {
        const string Source = "public class T { public static object F() => new T(); }";
        var t = Value(Plugin.Load<Func<object>>(plugins.Compile(Source, "first")))();

        plugins.ExpectFailure(
            Plugin.Load<Func<object>>(plugins.Compile(Source), TypeMask.Empty.Hide(t.GetType())),
            LoadFailureKind.Export,
            ".T"
        );
        plugins.ExpectFailure(
            Plugin.Load<Action>(plugins.Compile("public class Other { public static void F() { } }", "first")),
            LoadFailureKind.Export,
            "first"
        );
    }

    [Fact]
    public void What_the_program_imports_must_be_exported_as_it_expects()
    {
        var promised = plugins.Compile("public class T { public static object F(int x, int y) => (x, y); }");
        var program = plugins.Compile("public static class G { public static object Run() => T.F(1, 2); }", "program", promised);
        var run = System
            .Runtime.Loader.AssemblyLoadContext.Default.LoadFromStream(new MemoryStream(program))
            .GetExportedTypes()[0]
            .GetMethod("Run")!;

        plugins.ExpectFailure(
            Plugin.Load<Func<int, long, object>>(plugins.Compile("public class T { public static object F(int x, long y) => x; }")),
            LoadFailureKind.Export,
            "T.F"
        );
        Value(Plugin.Load<Func<int, int, object>>(promised));
        Assert.Equal((1, 2), run.Invoke(null, null));
    }
}
