using Proteus.Trials.Generated.Model;

namespace Proteus.Trials.Generated;

/// <summary>The seeded choices of one pair, and new members made from them.</summary>
internal sealed class Dice(int seed)
{
    private readonly Random random = new(seed);
    private int names;

    public int Between(int least, int most) => random.Next(least, most + 1);

    public bool OneIn(int chances) => random.Next(chances) == 0;

    public T? Pick<T>(IEnumerable<T> choices) => choices.ToList() is { Count: > 0 } list ? list[random.Next(list.Count)] : default;

    /// <summary>Every name has the seed in it, so that nothing in one pair looks like a rename of something in another.</summary>
    public string Name(string kind) => $"{kind}{seed}_{++names}";

    public int Number() => Between(2, 60);

    public Field Field(FieldType[] types) => new(Name("field"), Pick(types)!, Number());

    public Method Method(string kind) => new(Name(kind), Number());

    public Implementation Implementation() => new(Number(), OneIn(2));

    public Function Function(FunctionKind kind) => new(Name($"{kind}"), kind, [Number()]);

    public IEnumerable<T> Several<T>(int least, int most, Func<T> make) => [.. Enumerable.Range(0, Between(least, most)).Select(_ => make())];
}
