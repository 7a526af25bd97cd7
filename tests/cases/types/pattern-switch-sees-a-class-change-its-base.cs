// Old objects match their new ancestors, and added cases match added types.
// before: bird fish
// after: flyer 2 fish
// after: flyer 2 swimmer
// revert: flyer 2 fish
abstract record Animal;

#if V1
record Bird(int Wings) : Animal;
#else
abstract record Flyer : Animal;

record Bird(int Wings) : Flyer;
#endif

#if V3
interface ISwimmer;

record Fish : Animal, ISwimmer;
#else
record Fish : Animal;
#endif

static partial class Case
{
    static readonly List<Animal> zoo = [];

    static partial void Setup() => zoo.AddRange([new Bird(2), new Fish()]);

    static string Name(Animal animal) => animal switch
    {
#if V3
        ISwimmer => "swimmer",
#endif
#if !V1
        Flyer and Bird(var wings) => $"flyer {wings}",
#else
        Bird => "bird",
#endif
        _ => "fish",
    };

    public static string Probe() => string.Join(" ", zoo.Select(Name));
}
