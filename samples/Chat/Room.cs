namespace Chat;

#if R3
/// <summary>Added by the third release. The live room gets it from the container.</summary>
internal sealed class Emoji
{
    private readonly Dictionary<string, string> signs = new() { [":)"] = "☺", ["<3"] = "♥" };

    public string Decorate(string text) => signs.Aggregate(text, (so, sign) => so.Replace(sign.Key, sign.Value, StringComparison.Ordinal));
}

#endif
/// <summary>The server's state, which no update loses.</summary>
#if R3
internal sealed class Room(Emoji emoji)
#else
internal sealed class Room
#endif
{
    private readonly Lock gate = new();
    private readonly List<Member> members = [];
    private readonly List<string> history = [];
    private int joined;
#if R5
    private long visitors;
#endif

    /// <summary>Both halves of the reply change in the fifth release, with an await between them.</summary>
    public async Task<string> DescribeAsync()
    {
        var greeting = Greet();
        await Task.Yield();
        return $"{greeting} {Count()}";
    }

    public Member Join()
    {
        lock (gate)
        {
            var member = new Member($"guest{++joined}");
            members.Add(member);
            history.ForEach(member.Tell);
            return member;
        }
    }

    public void Leave(Member member)
    {
        lock (gate)
        {
            members.Remove(member);
        }
    }

    public void Say(Member member, string text)
    {
        lock (gate)
        {
#if R4
            var line = $"#{history.Count + 1} {member.Name} ({member.Rank}) says: {emoji.Decorate(text)}";
#elif R3
            var line = $"#{history.Count + 1} {member.Name} says: {emoji.Decorate(text)}";
#elif R2
            var line = $"#{history.Count + 1} {member.Name} says: {text}";
#else
            var line = $"{member.Name} says: {text}";
#endif
            member.Rank = Rank.Regular;
            history.Add(line);
            members.ForEach(m => m.Tell(line));
        }
    }
#if R3

    public string[] History()
    {
        lock (gate)
        {
            return [.. history];
        }
    }
#endif

#if R5
    private string Greet() => $"Welcome, visitor {Interlocked.Increment(ref visitors)}.";

    private string Count() => $"Guests so far: {Volatile.Read(ref joined)}.";
#else
    private static string Greet() => "Hello.";

    private string Count() => $"{Volatile.Read(ref joined)} joined.";
#endif
}
