// Shared and unshared instantiations take the new body, each with its own statics.
// before: 1 1 1
// after: String2 Object2 Int642
class Tally<T>
{
    static int count;
#if V1
    public string Next() => $"{++count}";
#else
    public string Next() => $"{typeof(T).Name}{++count}";
#endif
}

static partial class Case
{
    static readonly Tally<string> texts = new();
    static readonly Tally<object> things = new();
    static readonly Tally<long> numbers = new();

    public static string Probe() => $"{texts.Next()} {things.Next()} {numbers.Next()}";
}
