// Release 2 renumbers what a passing Request carries, and release 3 what the kept Entry values hold.
// before: Put High
// after: Put High
// says: PRO4008: Request.Argument
// refused: Put High
// says: PRO2006: Entry.Code
#if V1
enum Verb { Get, Put }
#else
enum Verb { Head, Get, Put }
#endif

#if V3
enum Rank { None, Low, High }
#else
enum Rank { Low, High }
#endif

readonly struct Request(int argument)
{
    public readonly int Argument = argument;
}

readonly struct Entry(int code)
{
    public readonly int Code = code;
}

static partial class Case
{
    static readonly List<Entry> entries = [];

    public static string Probe()
    {
        Record(Rank.High);
        return $"{Send(Verb.Put)} {(Rank)entries[0].Code}";
    }

    static void Record(Rank rank) => entries.Add(new Entry((int)rank));

    static Verb Send(Verb verb) => (Verb)new Request((int)verb).Argument;
}
