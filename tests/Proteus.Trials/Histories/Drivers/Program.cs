// The part that all drivers share. A request is "version", "held <seed>" or "new <seed>".
// A Subject owns the library's objects: one is held from the start, others are made for a request.
using System.Security.Cryptography;
using System.Text;

static class Program
{
    static void Main()
    {
        var held = new Subject();
        while (Console.ReadLine() is { } request)
        {
            Console.WriteLine(Serve(held, request));
        }
    }

    static string Serve(Subject held, string request)
    {
        if (request.Split(' ') is not [var age, var seed])
        {
            return Release.Version();
        }

        var probe = new Probe(int.Parse(seed));
        probe.Try(() =>
        {
            var subject = age == "held" ? held : new Subject();
            using var made = subject == held ? null : (object)subject as IDisposable;
            subject.Answer(probe);
        });
        return probe.Line(age == "held");
    }
}

/// <summary>One request: its source of random choices, and what was asked and answered.</summary>
sealed class Probe(int seed)
{
    readonly Random random = new(seed);
    readonly List<object> answers = [];

    public int Seed => seed;

    public string Input { get; set; } = "";

    /// <summary>Describes the object that answers, as it was when made, if releases may make it differently.</summary>
    public string Origin { get; set; } = "";

    public int Below(int limit) => random.Next(limit);

    public T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];

    public string Repeat(int most, string separator, Func<string> part) =>
        string.Join(separator, Enumerable.Range(0, 1 + Below(most)).Select(_ => part()));

    public void Say(params object[] answer)
    {
        lock (answers)
        {
            answers.Add(string.Join(' ', answer.Select(part => $"{part}")));
        }
    }

    /// <summary>An exception is an answer too.</summary>
    public void Try(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error)
        {
            Say(error.GetType().Name, error.Message);
        }
    }

    public void Ask(Func<object> question) => Try(() => Say(question()));

    public string Line(bool held)
    {
        var origin = held && Origin != "" ? Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(Origin)), 0, 4) : "";
        return $"{Escape(Input)}\t{origin}\t{Escape(string.Join(" | ", answers))}";
    }

    static string Escape(string text) => string.Concat(text.Select(letter => letter switch
    {
        '\n' => @"\n",
        '\t' => @"\t",
        '\\' => @"\\",
        < ' ' or > '~' => $@"\u{(int)letter:x4}",
        _ => letter.ToString(),
    }));
}
