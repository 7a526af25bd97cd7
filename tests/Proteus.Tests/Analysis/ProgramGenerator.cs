namespace Proteus.Tests.Analysis;

/// <summary>
/// Writes a case made of many random programs, each one transaction with update points in it. Its probe runs
/// them and answers with their traces: a line of runs split by <c>#</c>, each of events split by <c>;</c>.
/// An event is <c>parent|name</c>, where the parent is the event that began the running method, and the
/// name is a member's as <c>analyze</c> spells it, or <c>@line</c> for an update point.
/// </summary>
/// <param name="usesQueries">Also hand lambdas to LINQ, which calls them twice, at once or some statements later.</param>
internal sealed class ProgramGenerator(int seed, bool usesQueries)
{
    private const int Methods = 6,
        Fields = 4,
        RunsEach = 12;

    private const string Tracing = """
        static class Trace
        {
            static readonly List<string> events = [];
            static Random coin = null!;

            public static int[] Pair() => [1, 2];

            // Tails for ever once the trace is long, which ends every loop and recursion.
            public static bool Flip() => events.Count < 200 && coin.Next(2) == 0;

            public static int Log(int parent, string name) { events.Add($"{parent}|{name}"); return events.Count - 1; }

            public static void Point(int parent, [CallerLineNumber] int line = 0) => Log(parent, $"@{line}");

            public static void Begin(int seed) { events.Clear(); coin = new(seed); }

            public static string End() => string.Join(';', events);
        }
        """;

    private readonly Random random = new(seed);
    private string owner = "";
    private bool recurses;
    private int locals;

    public string Write(int programs)
    {
        var numbers = Enumerable.Range(0, programs).ToList();
        return $$"""
            // before: traces
            using Proteus;

            {{Tracing}}
            {{string.Concat(numbers.Select(number => Program($"P{number}")))}}
            static partial class Case
            {
                public static string Probe()
                {
                    var runs = new List<string>();
                    for (var seed = 0; seed < {{RunsEach}}; seed++)
                    {
            {{string.Concat(
                numbers.Select(number =>
                    $"Trace.Begin(seed * 1000 + {number}); try {{ P{number}.Run(); }} catch (InvalidOperationException) {{ }} runs.Add(Trace.End());\n"
                )
            )}}
                    }

                    return string.Join('#', runs);
                }
            }
            """;
    }

    private string Program(string name)
    {
        // Recursion puts nearly everything in every set, so most programs go without.
        (owner, recurses) = (name, random.Next(4) == 0);
        return $$"""
            class {{name}}
            {
            public delegate void Hook(int up);
            public delegate bool Test(int item);
            public interface IStep { void Step(int up); }
            public class Left : IStep { public void Step(int up) {{Method("Left.Step", 3)}} }
            public struct Right : IStep { public void Step(int up) {{Method("Right.Step", 3)}} }
            public class Base { public virtual void Work(int up) {{Method("Base.Work", 4)}} }
            public class Derived : Base { public override void Work(int up) {{Method("Derived.Work", 4)}} }
            {{string.Concat(Enumerable.Range(0, Fields).Select(i => $"static int s{i}; int i{i};\n"))}}
            static {{name}} instance = null!;
            static Hook stored = null!;
            {{string.Concat(Enumerable.Range(0, Methods).Select(i => $"static void M{i}(int up) {Method($"M{i}", i + 1)}\n"))}}
            public static void Run()
            {
            (instance, stored) = (new(), M{{Methods - 1}});
            var me = -1;
            using (Update.Transaction())
            {
            {{Block(new("Run", "me", 0), 2)}}M0(me);
            {{Block(new("Run", "me", 0), 2)}}}
            }
            }

            """;
    }

    private string Method(string name, int firstCallee) =>
        $"{{\nvar me = Trace.Log(up, \"{owner}.{name}(Int32)\");\n{Block(new(name, "me", firstCallee), 2)}}}";

    private string Block(Scope scope, int depth) =>
        string.Concat(Enumerable.Range(0, random.Next(1, 4)).Select(_ => Statement(scope, depth) + "\n"));

    private string Statement(Scope scope, int depth)
    {
        string Inner() => $"{{\n{Block(scope, depth - 1)}}}";
        string Use(string field) => $"Trace.Log({scope.Frame}, \"{owner}.{field}\");";
        string Callee() => $"M{random.Next(scope.FirstCallee, Methods)}";
        var (field, calls, local) = (random.Next(Fields), scope.FirstCallee < Methods, $"local{locals++}");
        return random.Next(depth > 0 ? 20 : 12) switch
        {
            0 or 1 => $"Trace.Point({scope.Frame}); Update.Point();",
            2 or 3 when calls => $"{Callee()}({scope.Frame});",
            4 => $"{Use("instance")} {Use($"i{field}")} instance.i{field}++;",
            5 => "if (Trace.Flip() && Trace.Flip()) throw new InvalidOperationException();",
            6 when scope.FirstCallee < 3 => $"(Trace.Flip() ? (IStep)new Left() : new Right()).Step({scope.Frame});",
            7 when scope.FirstCallee < 4 => $"(Trace.Flip() ? new Base() : new Derived()).Work({scope.Frame});",
            8 => $"{Use("stored")} stored = M{random.Next(recurses ? 0 : Methods - 2, Methods)};",
            9 when recurses || scope.FirstCallee < Methods - 2 => $"if (Trace.Flip()) {{ {Use("stored")} stored({scope.Frame}); }}",
            10 when recurses => $"if (Trace.Flip() && Trace.Flip()) M{random.Next(Methods)}({scope.Frame});",
            12 or 13 => $"if (Trace.Flip()) {Inner()} else {Inner()}",
            14 => $"while (Trace.Flip()) {Inner()}",
            15 => $"try {Inner()} catch (InvalidOperationException) {Inner()}",
            16 => $"try {Inner()} finally {Inner()}",
            17 when usesQueries => $"_ = Trace.Pair().Count({Lambda(scope, depth)});",
            18 => $"Test {local} = {Lambda(scope, depth)};\n{Inner()}\n{local}(0);",
            19 when usesQueries => $"var {local} = Trace.Pair().Where({Lambda(scope, depth)});\n{Inner()}\n_ = {local}.ToList();",
            _ => $"{Use($"s{field}")} s{field}++;",
        };
    }

    private string Lambda(Scope scope, int depth)
    {
        var frame = $"frame{locals++}";
        return $"item{locals++} => {{\nvar {frame} = Trace.Log({scope.Frame}, \"a lambda in {owner}.{scope.Method}\");\n{Block(scope with { Frame = frame }, depth - 1)}return true; }}";
    }

    /// <param name="Frame">The local that holds the event that began the running method or lambda.</param>
    /// <param name="FirstCallee">Unconditional calls go only to methods from this one on, so that they end.</param>
    private sealed record Scope(string Method, string Frame, int FirstCallee);
}
