// Compiled into every case. It answers each line of standard input with one line of standard output.
static class Host
{
    static void Main()
    {
        Case.Prepare();
        Console.WriteLine("started");
        while (Console.ReadLine() is { } question)
        {
            Console.WriteLine(Reply(question));
        }
    }

    static string Reply(string question)
    {
        try
        {
            return question switch
            {
                "release" => Marker(),
                "signal" => Case.Notify(),
                _ => Case.Probe(),
            };
        }
        catch (Exception error)
        {
            return $"({error.ToString().ReplaceLineEndings(" ")})";
        }
    }

    // Differs in every release, so that a case whose answer stays the same still shows which one is running.
    static string Marker()
    {
#if V1
        return "V1";
#elif V2
        return "V2";
#elif V3
        return "V3";
#elif V4
        return "V4";
#elif V5
        return "V5";
#elif V6
        return "V6";
#else
#error Host.cs has no marker for this release.
#endif
    }
}

static partial class Case
{
    static partial void Setup();

    static partial void Hot();

    static partial void Signal();

    // Kept out of Main, whose frame never returns and so must hold none of the case's code.
    [MethodImpl(MethodImplOptions.NoInlining)]
    internal static void Prepare()
    {
        Setup();
#if WARM_UP
        // Hot has been through every tier once the JIT has been idle for longer than its 100 ms tiering delay.
        for (long compiled = 0, idleRounds = 0; idleRounds < 12; Thread.Sleep(20))
        {
            for (var call = 0; call < 500; call++)
            {
                Hot();
            }

            var count = System.Runtime.JitInfo.GetCompiledMethodCount();
            (compiled, idleRounds) = (count, count == compiled ? idleRounds + 1 : 0);
        }
#endif
    }

    internal static string Notify()
    {
        Signal();
        return "signalled";
    }
}

// For cases under load: tells whether any unit of work began on one release and ended on another.
static class Witness
{
    static int units, torn, latest;

    public static void Record(int began, int ended)
    {
        if (began != ended)
        {
            Interlocked.Increment(ref torn);
        }

        Volatile.Write(ref latest, ended);
        Interlocked.Increment(ref units);
    }

    // Waits for fresh units, so that the answer also shows that the work goes on.
    public static string Report()
    {
        var enough = Volatile.Read(ref units) + 30;
        while (Volatile.Read(ref units) < enough)
        {
            Thread.Sleep(5);
        }

        return torn == 0 ? $"whole on {latest}" : $"{torn} torn";
    }
}
