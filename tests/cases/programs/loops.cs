// Loops of many shapes around update points. Preparing the program must not change what it prints.
using Proteus;

class Loops
{
    readonly List<string> gate = [];
    int calls;

    static void Main()
    {
        var loops = new Loops();
        var total = 0;
        ByReference(ref total);
        object[] results =
        [
            loops.Counted(5), loops.InTryAndUsing(), Generic<string>(["a", "b"]), loops.PointInsideTry(), loops.TwoPoints(), total,
            Nested(), Awaiting().Result, new Cell().Run(), Capturing(), InLambda(), loops.LineOfThrow(),
        ];
        Console.WriteLine(string.Join('|', results));
    }

    int Counted(int left)
    {
        var sum = 0;
        while (left-- > 0)
        {
            Update.Point();
            if (left == 3) continue;
            sum += left * left;
            if (sum > 100) return -1;
        }

        return sum + left;
    }

    string InTryAndUsing()
    {
        var turn = 0;
        using var text = new StringWriter();
        try
        {
            while (true)
            {
                Update.Point();
                text.Write(++turn);
                if (turn == 4) throw new InvalidOperationException();
            }
        }
        catch (InvalidOperationException) { return $"{text} {turn}"; }
        finally { calls++; }
    }

    static string Generic<T>(List<T> items)
    {
        var text = "";
        foreach (var item in items) { text += item; Update.Point(); text += ","; }
        return text;
    }

    string PointInsideTry()
    {
        var text = "";
        for (var i = 0; i < 6; i++)
        {
            try
            {
                Update.Point();
                if (i == 2) throw new InvalidOperationException("two");
                if (i == 4) break;
                text += i;
            }
            catch (Exception e) when (e.Message == "two") { text += "c"; }
            finally { text += "f"; }
        }

        return text;
    }

    string TwoPoints()
    {
        var (text, turn) = ("", 0);
        while (true)
        {
            Update.Point();
            try
            {
                if (++turn == 2) continue;
                if (turn == 5) return text;
                text += turn;
            }
            finally { text += "."; }
            Update.Point();
            lock (gate) { text += "l"; }
        }
    }

    static void ByReference(ref int total)
    {
        Span<int> sums = stackalloc int[3];
        do { Update.Point(); sums[total % 3] += total; } while (++total < 7);
        total += sums[0];
    }

    static int Nested()
    {
        var sum = 0;
        for (var i = 0; i < 3; i++)
        {
            for (var j = 0; j < 3; j++)
            {
                Update.Point();
                switch (j)
                {
                    case 0: sum += 1; break;
                    case 1: sum += 10; continue;
                    case 2: if (i == 2) goto done; break;
                }

                sum += 100;
            }
        }

    done:
        return sum;
    }

    static async Task<int> Awaiting()
    {
        var turn = 0;
        while (turn < 3) { Update.Point(); await Task.Yield(); turn++; }
        return turn;
    }

    static int Capturing()
    {
        var (made, shared) = (new List<Func<int>>(), 0);
        for (var i = 0; i < 3; i++) { Update.Point(); var own = i; made.Add(() => own + shared); shared++; }
        return made.Sum(f => f());
    }

    static int InLambda()
    {
        var turn = 0;
        Func<int> run = () => { while (turn < 4) { Update.Point(); using var scratch = new MemoryStream(); turn++; } return turn; };
        return run();
    }

    int LineOfThrow()
    {
        try
        {
            while (true)
            {
                Update.Point();
#line 1000
                if (calls++ > 3) throw new InvalidOperationException();
#line default
            }
        }
        catch (InvalidOperationException e) { return new System.Diagnostics.StackTrace(e, true).GetFrame(0)!.GetFileLineNumber(); }
    }

    struct Cell
    {
        int value;

        public int Run() { while (value < 3) { Update.Point(); value++; } return value; }
    }
}
