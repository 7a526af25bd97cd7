// Printing, equality and copying agree with the new members, in a set made before them.
// before: Dog { Name = rex, Tricks = 2 } True
// after: Dog { Name = rex, Legs = 4, Tricks = 2, Breed = mutt } True
abstract record Animal(string Name)
{
#if !V1
    public int Legs { get; init; } = 4;
#endif
}

record Dog(string Name, int Tricks) : Animal(Name)
{
#if !V1
    public string Breed { get; init; } = "mutt";
#endif
}

static partial class Case
{
    static readonly HashSet<Animal> animals = [];

    static partial void Setup() => animals.Add(new Dog("rex", 2));

    public static string Probe() => $"{animals.First() with { }} {animals.Contains(new Dog("rex", 2))}";
}
