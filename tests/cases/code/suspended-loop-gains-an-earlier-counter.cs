// An async method has two loops over i, and is suspended in the second. The first one goes, and a third comes.
// before: a0 a1 b0
// refused: a0 a1 b0 b1 b2
// says: PRO3001
static partial class Case
{
    static readonly List<string> log = [];
    static readonly TaskCompletionSource gate = new();
    static Task work = null!;
    static int probes;

    static Task Step(string name, int i)
    {
        log.Add($"{name}{i}");
        return name == "a" ? Task.CompletedTask : gate.Task;
    }

    static async Task Run()
    {
#if V1
        for (var i = 0; i < 2; i++)
        {
            await Step("a", i);
        }
#endif
        for (var i = 0; i < 3; i++)
        {
            await Step("b", i);
        }
#if !V1
        for (var i = 0; i < 2; i++)
        {
            await Step("c", i);
        }
#endif
    }

    static partial void Setup() => work = Run();

    public static string Probe()
    {
        if (probes++ > 0)
        {
            gate.SetResult();
            work.Wait();
        }

        return string.Join(' ', log.Where(entry => entry[0] != 'c'));
    }
}
