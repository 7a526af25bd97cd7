// The subclass constructor sets the base's added property.
// before: dog
// after: dog 4
class Animal
{
#if !V1
    public int Legs { get; protected set; }
#endif
}
class Dog : Animal
{
#if !V1
    public Dog() { Legs = 4; }
#endif
}
static partial class Case
{
    static readonly Animal pet = new Dog();
#if V1
    public static string Probe() => pet is Dog ? "dog" : "";
#else
    public static string Probe() => $"dog {pet.Legs}";
#endif
}
