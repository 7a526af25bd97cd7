// Does one small measurement for each line of standard input. Edition 2 edits one method; edition 3 also adds a field.
using System.Diagnostics;
using System.Runtime.CompilerServices;

while (Console.ReadLine() is { } line)
{
    Console.WriteLine(Micro.Answer(line.Split(' ')));
}

class Cell
{
    public int Own = 1;
#if V3
    public int Added = 1;
#endif
    public Cell Next;
}

static class Micro
{
    static readonly Cell[] Cells = [.. Enumerable.Range(0, 1000).Select(_ => new Cell())];
    static readonly ManualResetEventSlim Never = new();
    static Cell heap;

    [MethodImpl(MethodImplOptions.NoInlining)]
#if V1
    public static int Price(int n) => n + 1;
#else
    public static int Price(int n) => n + 2;
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static double Answer(string[] words) => words[0] switch
    {
        "price" => Price(0),
        "calls" => Time(Calls),
        "own" => Time(Own),
#if V3
        "added" => Time(Added),
#endif
        "fill" => Fill(int.Parse(words[1])),
        "collect" => Collect(),
        _ => Patch(),
    };

    static double Time(Func<int> work)
    {
        var start = Stopwatch.GetTimestamp();
        for (var i = 0; i < 2000; i++)
        {
            work();
        }

        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }

    static int Calls()
    {
        var sum = 0;
        for (var i = 0; i < 1000; i++)
        {
            sum += Price(i);
        }

        return sum;
    }

    static int Own()
    {
        var sum = 0;
        foreach (var cell in Cells)
        {
            sum += cell.Own;
        }

        return sum;
    }

#if V3
    static int Added()
    {
        var sum = 0;
        foreach (var cell in Cells)
        {
            sum += cell.Added;
        }

        return sum;
    }
#endif

    static int Fill(int objects)
    {
        for (var i = 0; i < objects; i++)
        {
            heap = new Cell { Next = heap };
        }

        for (var i = 0; i < 50; i++)
        {
            new Thread(Never.Wait) { IsBackground = true }.Start();
        }

        GC.Collect();
        GC.Collect();
        return objects;
    }

    static double Collect()
    {
        var before = GC.GetTotalPauseDuration();
        GC.Collect(0);
        return (GC.GetTotalPauseDuration() - before).TotalMilliseconds;
    }

    // Harmony's cheapest way to another body: a transpiler, which leaves no prefix to call.
    [MethodImpl(MethodImplOptions.NoInlining)]
    static double Patch()
    {
        var start = Stopwatch.GetTimestamp();
        new HarmonyLib.Harmony("bench").Patch(typeof(Micro).GetMethod(nameof(Price)), transpiler: new(Transpile));
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }

    static IEnumerable<HarmonyLib.CodeInstruction> Transpile(IEnumerable<HarmonyLib.CodeInstruction> code) =>
        code.Select(i => i.opcode == System.Reflection.Emit.OpCodes.Ldc_I4_1 ? new(System.Reflection.Emit.OpCodes.Ldc_I4_2) : i);
}
