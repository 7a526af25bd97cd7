// The subclass passes a constant for the added argument.
// before: dog
// after: dog 4
#if V1
abstract class Animal;
class Dog : Animal;
#else
abstract class Animal(int legs) { public int Legs { get; } = legs; }
class Dog() : Animal(4);
#endif
static partial class Case
{
    static readonly List<Animal> pets = [];
    static partial void Setup() => pets.Add(new Dog());
#if V1
    public static string Probe() => pets[0] is Dog ? "dog" : "";
#else
    public static string Probe() => $"dog {pets[0].Legs}";
#endif
}
