// run: apply PID V2 --when "tenant == 'beta'" => 2
// says: does not reference Proteus.Api
// run: apply PID V2 --percent 100
// ask: pair => 2 2
// ask: task => 2 2
// ask: value => 2 2
// ask: generic => 2 a 2
// ask: struct => 4
// ask: throw => .InvalidOperationException: 2.
// ask: table => new 2, built by 1
// run: canary set PID --percent 0
// ask: table => old 1, built by 1
// ask: pair => 1 1
// ask: value => 1 1
// run: status PID --json
// json: canary.new.units => 7
// json: canary.new.running => 0
// json: canary.new.exceptions => 1
// json: canary.old.units => 3
// run: canary set PID --percent 50
// ask: many => both, and none torn
// run: canary promote PID
// ask: many => one, and none torn
// ask: table => new 2, built by 1
static class Case
{
    static readonly System.Collections.Concurrent.BlockingCollection<string> Requests = [];
    static readonly System.Collections.Concurrent.BlockingCollection<string> Replies = [];

    static Case() => new Thread(Serve) { IsBackground = true }.Start();

    public static string Ask(string[] words)
    {
        if (words[0] != "many")
        {
            return Send(words[0]);
        }

        var seen = Enumerable.Range(0, 300).Select(n => Send(n % 2 == 0 ? "pair" : "task")).ToHashSet();
        return $"{(seen.Count == 2 ? "both" : "one")}, and {(seen.All(s => s[0] == s[2]) ? "none" : "some")} torn";
    }

    static string Send(string request)
    {
        Requests.Add(request);
        return Replies.Take();
    }

    static void Serve()
    {
        while (true)
        {
            Handle(Requests.Take());
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Handle(string request)
    {
        try
        {
            Replies.Add(request switch
            {
                "pair" => Pair(),
                "task" => PairAsync().Result,
                "value" => ValueAsync().AsTask().Result,
                "generic" => new Box<int>().Around("a"),
                "struct" => $"{new Counter().Twice()}",
                "throw" => Fail(),
                _ => Describe(),
            });
        }
        catch (InvalidOperationException error)
        {
            Replies.Add($"({error.GetType().Name}: {error.Message})");
        }
    }

    static string Pair() => $"{Edition.Now()} {Edition.Now()}";

    static async Task<string> PairAsync()
    {
        var first = Edition.Now();
        await Task.Yield();
        return $"{first} {Edition.Now()}";
    }

    static async ValueTask<string> ValueAsync()
    {
        var first = Edition.Now();
        await Task.Delay(5);
        return $"{first} {Edition.Now()}";
    }

    static string Fail() => throw new InvalidOperationException($"{Math.Max(Edition.Now(), Edition.Now())}");

    static string Describe() => $"{Table.Word} {Edition.Now()}, built by {Table.Builder}";
}

// The first work to use it is the canary's, and the old release must still find its own constant.
static class Table
{
#if V1
    public static readonly string Word = "old".Trim();
#else
    public static readonly string Word = "new".Trim();
#endif
    public static int Builder = Edition.Now();

    public static void Reset() => Builder = 0;
}

class Box<T>
{
    public string Around<TItem>(TItem item) => $"{Edition.Now()} {item} {Edition.Now()}";
}

struct Counter
{
    int sum;

    public int Twice()
    {
        sum += Edition.Now();
        return sum += Edition.Now();
    }
}
