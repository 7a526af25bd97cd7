// A subclass overrides the added method, its own subclass inherits that, and a delegate dispatches too.
// before: 3
// after: ... woof(...) woof(...)
#if V1
class Animal;
class Dog : Animal;
#else
class Animal { public virtual string Sound() => "..."; }
class Dog : Animal { public override string Sound() => $"woof({base.Sound()})"; }
#endif
class Puppy : Dog;

static partial class Case
{
    static readonly Animal[] pets = [new Animal(), new Dog(), new Puppy()];
#if V1
    public static string Probe() => $"{pets.Length}";
#else
    public static string Probe() => $"{pets[0].Sound()} {pets[1].Sound()} {new Func<string>(pets[2].Sound)()}";
#endif
}
