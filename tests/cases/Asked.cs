// Compiled into every canary case. It answers each line of standard input with one line of standard output.
static class Host
{
    static void Main()
    {
        Console.WriteLine("started");
        while (Console.ReadLine() is { } question)
        {
            Console.WriteLine(Reply(question));
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static string Reply(string question)
    {
        try
        {
            return Case.Ask(question.Split(' '));
        }
        catch (Exception error)
        {
            return $"({error.GetType().Name}: {error.Message})";
        }
    }
}

// Changes in every release.
static class Edition
{
#if V1
    public static int Now() => 1;
#elif V2
    public static int Now() => 2;
#elif V3
    public static int Now() => 3;
#elif V4
    public static int Now() => 4;
#else
    public static int Now() => 5;
#endif
}
